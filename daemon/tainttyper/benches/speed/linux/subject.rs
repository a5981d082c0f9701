//! The code that is measured. Each subject is copied, since the benchmark edits it.

use anyhow::{Context, Result, ensure};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use tempfile::TempDir;

const LIBRARIES: [(&str, &str); 4] = [
    ("esapi", "org.owasp.esapi:esapi:2.5.3.1"),
    ("commons-configuration2", "org.apache.commons:commons-configuration2:2.9.0"),
    ("struts2-core", "org.apache.struts:struts2-core:6.3.0.2"),
    ("guava", "com.google.guava:guava:33.3.1-jre"),
];
const JAVA_BASE: &str = "java.base";

pub struct Subject {
    /// Holds src/, and files.txt, which lists the sources.
    folder: TempDir,
    pub files: Vec<PathBuf>,
    pub class_path: String,
    pub jdk: Option<PathBuf>,
    /// The peers can compile it.
    pub is_library: bool,
}

pub fn names() -> impl Iterator<Item = &'static str> {
    LIBRARIES.iter().map(|(name, _)| *name).chain([JAVA_BASE])
}

/// Runs one of the repository's scripts, and gives what it prints.
pub fn script(name: &str, arguments: &[&str]) -> Result<String> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../scripts").join(name);
    output_of(Command::new(path).args(arguments))
}

pub fn output_of(command: &mut Command) -> Result<String> {
    let output = command.stderr(Stdio::inherit()).output()?;
    ensure!(output.status.success(), "{command:?} failed");
    Ok(String::from_utf8(output.stdout)?.trim().to_owned())
}

impl Subject {
    pub fn prepare(name: &str) -> Result<Subject> {
        let folder = TempDir::new()?;
        let sources = folder.path().join("src");
        let library = LIBRARIES.iter().find(|(known, _)| *known == name);
        let (class_path, jdk) = if let Some((_, artifact)) = library {
            let unpacked = PathBuf::from(script("library-sources", &[artifact])?);
            output_of(Command::new("cp").arg("-R").arg(unpacked.join("src")).arg(&sources))?;
            (fs::read_to_string(unpacked.join("cp.txt"))?, None)
        } else {
            let jdk = jdk_with_sources()?;
            output_of(
                Command::new("jar")
                    .current_dir(&folder)
                    .arg("xf")
                    .arg(jdk.join("lib/src.zip"))
                    .arg(JAVA_BASE),
            )?;
            fs::rename(folder.path().join(JAVA_BASE), &sources)?;
            (String::new(), Some(jdk))
        };
        let list = output_of(Command::new("find").arg(&sources).args(["-name", "*.java"]))?;
        fs::write(folder.path().join("files.txt"), &list)?;
        let files = list.lines().map(PathBuf::from).collect();
        Ok(Subject { folder, files, class_path, jdk, is_library: library.is_some() })
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// A command that runs in the subject's folder and writes its output to `out.txt` and `err.txt` there.
    pub fn command(&self, program: impl AsRef<Path>) -> Result<Command> {
        let mut command = Command::new(program.as_ref());
        command.current_dir(&self.folder).env("TAINTTYPER_HOME", self.path("home"));
        // Or else the daemon would do part of the work before the clock starts.
        command.env("TAINTTYPER_WARMING", "0");
        command
            .stdout(fs::File::create(self.path("out.txt"))?)
            .stderr(fs::File::create(self.path("err.txt"))?);
        Ok(command)
    }
}

/// `BENCH_JDK`, or else an installed JDK 25.
fn jdk_with_sources() -> Result<PathBuf> {
    let installed =
        fs::read_dir("/usr/lib/jvm").into_iter().flatten().flatten().map(|entry| entry.path());
    let is_25 = |jdk: &PathBuf| {
        fs::read_to_string(jdk.join("release")).is_ok_and(|text| text.contains("JAVA_VERSION=\"25"))
    };
    let mut candidates =
        std::env::var_os("BENCH_JDK").map(PathBuf::from).into_iter().chain(installed.filter(is_25));
    candidates
        .find(|jdk| jdk.join("lib/src.zip").exists())
        .context("java.base needs a JDK with lib/src.zip; set BENCH_JDK")
}
