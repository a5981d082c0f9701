//! Paths as a report shows them.

use crate::Note;
use std::path::{Component, Path};

/// `path` from `base`, with `/`. It stays absolute if the two share nothing but the root.
pub(crate) fn relative(path: &Path, base: &Path) -> String {
    let (path, base) = (parts(path), parts(base));
    let shared = path.iter().zip(&base).take_while(|(a, b)| a == b).count();
    let is_related = shared == base.len() || path[..shared].iter().any(is_name);
    let (up, rest) =
        if is_related { (base.len() - shared, &path[shared..]) } else { (0, &path[..]) };
    let mut shown = "../".repeat(up);
    for part in rest {
        if *part == Component::RootDir {
            shown.truncate(shown.trim_end_matches('/').len());
        } else {
            shown.push_str(&part.as_os_str().to_string_lossy());
        }
        shown.push('/');
    }
    shown.pop();
    if shown.is_empty() { ".".into() } else { shown }
}

/// With `a/..` left out.
fn parts(path: &Path) -> Vec<Component<'_>> {
    let mut parts = Vec::new();
    for part in path.components() {
        if part == Component::ParentDir && parts.last().is_some_and(is_name) {
            parts.pop();
        } else {
            parts.push(part);
        }
    }
    parts
}

fn is_name(part: &Component) -> bool {
    matches!(part, Component::Normal(_))
}

/// A note on a file as a whole.
pub(crate) fn note(path: &Path, base: &Path, message: impl Into<String>) -> Note {
    Note { path: relative(path, base), line: 1, message: message.into() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_are_relative_unless_unrelated() {
        let show = |path: &str| relative(Path::new(path), Path::new("/home/app"));
        assert_eq!(show("/home/app/./src/A.java"), "src/A.java");
        assert_eq!(show("/home/app/../lib/A.java"), "../lib/A.java");
        assert_eq!(show("/home/app"), ".");
        assert_eq!(show("/opt/a.jar"), "/opt/a.jar");
    }
}
