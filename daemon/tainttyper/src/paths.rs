//! Paths as users write and read them.

use crate::words::nearest;
use anyhow::{Result, bail};
use std::path::{Component, Path, PathBuf};

/// `path` as seen from the absolute folder `base`, without `.` and `..`.
pub fn resolve(base: &Path, path: impl AsRef<Path>) -> PathBuf {
    let mut resolved = PathBuf::new();
    for component in base.join(path).components() {
        if component != Component::ParentDir {
            resolved.push(component);
            continue;
        }
        // The parent of a link is that of its target.
        if resolved.is_symlink() {
            resolved = resolved.canonicalize().unwrap_or(resolved);
        }
        resolved.pop();
    }
    resolved
}

/// The way from the folder `base` to `path`, with `/`. Both are absolute.
pub fn relative(base: &Path, path: &Path) -> String {
    let shared = base.components().zip(path.components()).take_while(|(a, b)| a == b).count();
    if shared == 0 {
        // Another drive.
        return path.to_string_lossy().replace('\\', "/");
    }
    let up = base.components().skip(shared).map(|_| "..".into());
    let down = path.components().skip(shared).map(|part| part.as_os_str().to_string_lossy());
    let parts: Vec<_> = up.chain(down).collect();
    if parts.is_empty() { ".".to_owned() } else { parts.join("/") }
}

/// For messages: relative within `base`, absolute outside it.
pub fn shown(base: &Path, path: &Path) -> String {
    if path.starts_with(base) { relative(base, path) } else { path.display().to_string() }
}

pub fn repository_root(path: &Path) -> Option<&Path> {
    path.ancestors().find(|folder| folder.join(".git").exists())
}

/// The nearest file with one of these names in or above `start`, up to the root of the repository.
pub fn find_upwards(start: &Path, names: &[&str]) -> Option<PathBuf> {
    for folder in start.ancestors() {
        let found = names.iter().map(|name| folder.join(name)).find(|file| file.is_file());
        if found.is_some() || folder.join(".git").exists() {
            return found;
        }
    }
    None
}

/// Fails for a missing path, and suggests an existing one that is spelled much the same.
pub fn require(what: &str, base: &Path, path: &Path) -> Result<()> {
    let name = shown(base, path);
    match path.try_exists() {
        Ok(true) => Ok(()),
        Ok(false) => match respell(path) {
            Some(meant) => {
                bail!("{what} `{name}` does not exist; did you mean `{}`?", shown(base, &meant))
            }
            None => bail!("{what} `{name}` does not exist"),
        },
        Err(error) => bail!("cannot read {what} `{name}`: {error}"),
    }
}

fn respell(path: &Path) -> Option<PathBuf> {
    if path.exists() {
        return Some(path.to_owned());
    }
    let folder = respell(path.parent()?)?;
    let names =
        folder.read_dir().ok()?.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
    let mut names: Vec<_> = names.collect();
    names.sort();
    Some(folder.join(nearest(path.file_name()?.to_str()?, names)?))
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn relative_undoes_resolve() {
        let base = Path::new("/no/such/base");
        for path in ["src/A.java", "../other/B.java", "../..", "."] {
            assert_eq!(relative(base, &resolve(base, path)), path);
        }
        assert_eq!(resolve(base, "./a/../b"), base.join("b"));
    }
}
