//! Unified diffs, in bytes, since each file keeps its encoding and line ends.

use similar::udiff::UnifiedHunkHeader;
use similar::{Algorithm, ChangeTag, capture_diff_slices, group_diff_ops};

const CONTEXT_LINES: usize = 3;

/// Appends the changes to one file. There is no `diff --git` line, so that `git apply` takes the path from the
/// working directory, as reports do, and not from the top of the repository.
pub fn add(patch: &mut Vec<u8>, path: &str, old: &[u8], new: &[u8]) {
    patch.extend(format!("--- {}\n+++ {}\n", name("a", path), name("b", path)).bytes());
    let lines = |bytes| <[u8]>::split_inclusive(bytes, |&byte| byte == b'\n').collect::<Vec<_>>();
    let (old, new) = (lines(old), lines(new));
    for hunk in group_diff_ops(capture_diff_slices(Algorithm::Myers, &old, &new), CONTEXT_LINES) {
        patch.extend(format!("{}\n", UnifiedHunkHeader::new(&hunk)).bytes());
        for change in hunk.iter().flat_map(|op| op.iter_changes(&old, &new)) {
            patch.push(match change.tag() {
                ChangeTag::Equal => b' ',
                ChangeTag::Delete => b'-',
                ChangeTag::Insert => b'+',
            });
            let line: &[u8] = change.value();
            patch.extend(line);
            if !line.ends_with(b"\n") {
                patch.extend(b"\n\\ No newline at end of file\n");
            }
        }
    }
}

/// A path as git writes it: quoted if it has a control character, and ended by a tab if it has a space.
fn name(side: &str, path: &str) -> String {
    let needs_escape = |letter: char| letter.is_ascii_control() || matches!(letter, '"' | '\\');
    if !path.contains(needs_escape) {
        return format!("{side}/{path}{}", if path.contains(' ') { "\t" } else { "" });
    }
    let escape = |letter| {
        if needs_escape(letter) { format!("\\{:03o}", letter as u32) } else { letter.to_string() }
    };
    format!("\"{side}/{}\"", path.chars().map(escape).collect::<String>())
}
