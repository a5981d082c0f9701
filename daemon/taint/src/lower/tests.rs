//! Privacy keeps each room's state to itself, but Rust lets sibling modules import each other in a circle.

use std::fs;
use std::path::Path;

/// From the lowest up.
const ROOMS: [&str; 8] =
    ["declarations", "flow", "calls", "code", "locals", "guards", "frameworks", "walk"];

#[test]
fn a_room_names_only_those_below_it() {
    let lower = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/lower");
    for (level, room) in ROOMS.iter().enumerate() {
        for file in fs::read_dir(lower.join(room)).unwrap() {
            let path = file.unwrap().path();
            let text = fs::read_to_string(&path).unwrap();
            for above in &ROOMS[level + 1..] {
                let names = |parent| text.contains(&format!("{parent}::{above}::"));
                assert!(!names("lower") && !names("super"), "{} uses {above}", path.display());
            }
        }
    }
}
