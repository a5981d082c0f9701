//! Finds the JDK whose classes the sources use.

use crate::paths;
use anyhow::{Context, Result, ensure};
use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// The given folder, or else `JAVA_HOME`, or else the home of the `java` on `PATH`.
pub fn find(cwd: &Path, given: Option<PathBuf>) -> Result<PathBuf> {
    let java_home = || {
        env::var_os("JAVA_HOME").filter(|home| !home.is_empty()).map(|it| paths::resolve(cwd, it))
    };
    let Some((what, folder)) =
        given.map(|it| ("the JDK", it)).or_else(|| Some(("JAVA_HOME", java_home()?)))
    else {
        return on_path()
            .context("found no JDK; give one with --jdk, set JAVA_HOME, or put `java` on PATH");
    };
    paths::require(what, cwd, &folder)?;
    let bundled = folder.join("Contents/Home");
    let home = if has_classes(&bundled) { bundled } else { folder };
    ensure!(
        has_classes(&home),
        "{what} `{}` is no JDK: it has neither lib/modules nor rt.jar",
        home.display()
    );
    Ok(home)
}

fn has_classes(home: &Path) -> bool {
    ["lib/modules", "jre/lib/rt.jar", "lib/rt.jar"].iter().any(|file| home.join(file).is_file())
}

fn on_path() -> Option<PathBuf> {
    let name = format!("java{}", env::consts::EXE_SUFFIX);
    let java = env::split_paths(&env::var_os("PATH")?)
        .map(|folder| folder.join(&name))
        .find(|it| it.is_file())?;
    let home = java.canonicalize().ok()?.parent()?.parent()?.to_owned();
    if has_classes(&home) { Some(home) } else { ask(&java) }
}

/// The `java` of macOS and of version managers is a shim, which alone knows the JDK that it stands for.
fn ask(java: &Path) -> Option<PathBuf> {
    let output = Command::new(java)
        .args(["-XshowSettings:properties", "-version"])
        .stdin(Stdio::null())
        .output()
        .ok()?;
    let properties = String::from_utf8_lossy(&output.stderr);
    let home = properties.lines().find_map(|line| line.trim().strip_prefix("java.home = "))?;
    Some(PathBuf::from(home)).filter(|home| has_classes(home))
}
