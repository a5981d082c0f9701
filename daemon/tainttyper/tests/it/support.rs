//! A project in a temporary folder, with a state folder and so a daemon of its own.

use serde_json::Value;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};
use tempfile::TempDir;

/// Only a failing test waits this long.
pub const DEADLINE: Duration = Duration::from_secs(120);

/// A class whose line 4 is an `sql` finding for both `check` and `scan`.
pub fn flawed(class: &str) -> String {
    format!(
        "class {class} {{
    void find(java.sql.Statement db) throws Exception {{
        String query = System.console().readLine();
        db.execute(query);
    }}
}}
"
    )
}

pub fn mended(class: &str) -> String {
    flawed(class).replace("System.console().readLine()", "\"select 1\"")
}

/// A class whose method `get` takes remote input as `query` on line 3, and has the code on line 4.
pub fn handler(class: &str, code: &str) -> String {
    format!(
        "class {class} {{
    void get(com.sun.net.httpserver.HttpExchange exchange, java.sql.Statement db) throws Exception {{
        String query = exchange.getRequestURI().getQuery();
        {code}
    }}
}}
"
    )
}

/// So many classes that each pass remote input to [`DB`].
pub fn handlers(count: usize) -> String {
    (0..count).map(|number| handler(&format!("Web{number}"), "Db.run(query);")).collect()
}

/// A helper with an `sql` sink on line 4, which a local file reaches from line 7.
pub const DB: &str = "import java.nio.file.*;
class Db {
    static void run(String sql) throws Exception {
        statement.execute(sql);
    }
    static void migrate() throws Exception {
        run(Files.readString(Path.of(\"schema.sql\")));
    }
    static java.sql.Statement statement;
}
";

pub const BROKEN: &str = "class Broken {\n    void f( {\n}\n";

pub struct Project {
    _folder: TempDir,
    pub root: PathBuf,
    pub home: PathBuf,
    pub environment: Vec<(&'static str, &'static str)>,
}

impl Project {
    pub fn new() -> Project {
        let folder = TempDir::new().unwrap();
        let real = if cfg!(windows) {
            folder.path().to_owned()
        } else {
            folder.path().canonicalize().unwrap()
        };
        let (root, home) = (real.join("my projét [1]"), real.join("hôme dir"));
        fs::create_dir_all(root.join(".git")).unwrap();
        Project { _folder: folder, root, home, environment: Vec::new() }
    }

    /// With one flaw, at `src/Dao.java:4`.
    pub fn flawed() -> Project {
        let project = Project::new();
        project.write("src/Dao.java", flawed("Dao"));
        project
    }

    pub fn write(&self, path: &str, bytes: impl AsRef<[u8]>) {
        let file = self.root.join(path);
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(file, bytes).unwrap();
    }

    /// As editors save: beside the file, and then over it.
    pub fn save_by_rename(&self, path: &str, text: &str) {
        self.write(&format!("{path}~"), text);
        fs::rename(self.root.join(format!("{path}~")), self.root.join(path)).unwrap();
    }

    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.root.join(path)).unwrap()
    }

    /// The command with these arguments, which are separated by spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.program(env!("CARGO_BIN_EXE_tainttyper"));
        command.args(arguments.split_whitespace());
        command
    }

    pub fn program(&self, name: &str) -> Command {
        let mut command = Command::new(name);
        command
            .current_dir(&self.root)
            .env("TAINTTYPER_HOME", &self.home)
            .envs(self.environment.iter().copied());
        command
            .env_remove("NO_COLOR")
            .env_remove("CLICOLOR")
            .env_remove("CLICOLOR_FORCE")
            .env("TERM", "xterm");
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Runs through the daemon.
    pub fn run(&self, arguments: &str) -> Run {
        Run::of(&mut self.command(arguments))
    }

    pub fn run_alone(&self, arguments: &str) -> Run {
        self.run_in("", arguments)
    }

    pub fn run_in(&self, folder: &str, arguments: &str) -> Run {
        Run::of(self.command(arguments).arg("--no-daemon").current_dir(self.root.join(folder)))
    }

    pub fn address_file(&self) -> PathBuf {
        self.home.join("daemon/address")
    }

    pub fn address(&self) -> String {
        fs::read_to_string(self.address_file()).unwrap()
    }

    pub fn daemon_pid(&self) -> String {
        value_in(&self.address(), "pid")
    }

    pub fn log(&self) -> String {
        fs::read_to_string(self.home.join("daemon/log")).unwrap_or_default()
    }

    pub fn wait_for_log(&self, text: &str) {
        wait_until(text, || self.log().contains(text));
    }

    /// A daemon holds its lock until its process has ended.
    pub fn wait_for_exit(&self) {
        let lock = fs::File::open(self.home.join("daemon/life.lock")).unwrap();
        wait_until("the daemon's exit", || lock.try_lock().is_ok());
        lock.unlock().unwrap();
    }
}

impl Drop for Project {
    fn drop(&mut self) {
        if self.home.exists() {
            self.run("daemon stop");
        }
    }
}

#[derive(Debug)]
pub struct Run {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Run {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run {
            status: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Run {
        command
            .output()
            .unwrap_or_else(|error| panic!("cannot run {:?}: {error}", command.get_program()))
            .into()
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Run {
        assert_eq!(self.status, Some(status), "{self:#?}");
        self
    }

    /// On either stream.
    #[track_caller]
    pub fn says(self, text: &str) -> Run {
        assert!(
            self.stdout.contains(text) || self.stderr.contains(text),
            "no `{text}` in\n{}{}",
            self.stdout,
            self.stderr
        );
        self
    }

    #[track_caller]
    pub fn omits(self, text: &str) -> Run {
        assert!(
            !self.stdout.contains(text) && !self.stderr.contains(text),
            "`{text}` in\n{}{}",
            self.stdout,
            self.stderr
        );
        self
    }

    #[track_caller]
    pub fn fails_with(self, message: &str) {
        assert_eq!(self.exits(2).says(message).stdout, "");
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:#?}"))
    }

    /// The findings of a JSON report, as `path:line`.
    #[track_caller]
    pub fn places(&self) -> Vec<String> {
        let place =
            |finding: &Value| format!("{}:{}", finding["path"].as_str().unwrap(), finding["line"]);
        self.json()["findings"].as_array().unwrap().iter().map(place).collect()
    }

    pub fn stat(&self, name: &str) -> u64 {
        self.json()["stats"][name].as_u64().unwrap()
    }
}

pub fn value_in(address: &str, key: &str) -> String {
    address.lines().find_map(|line| line.strip_prefix(&format!("{key}="))).unwrap().to_owned()
}

#[track_caller]
pub fn wait_until(what: &str, mut is_so: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_so() {
        assert!(start.elapsed() < DEADLINE, "waited in vain for: {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

#[cfg(unix)]
pub fn signal(name: &str, pid: &str) {
    Run::of(Command::new("sh").args(["-c", "kill -s $0 $1", name, pid])).exits(0);
}

/// A file whose reader waits until the test writes it, which holds a request at a known point.
#[cfg(unix)]
pub struct Gate(pub PathBuf);

#[cfg(unix)]
impl Gate {
    pub fn new(path: PathBuf) -> Gate {
        Run::of(Command::new("mkfifo").arg(&path)).exits(0);
        Gate(path)
    }

    /// The reader goes on when the returned file is dropped.
    pub fn wait_for_reader(&self) -> fs::File {
        let (sender, receiver) = std::sync::mpsc::channel();
        let path = self.0.clone();
        std::thread::spawn(move || {
            sender.send(fs::File::options().write(true).open(path).unwrap())
        });
        receiver.recv_timeout(DEADLINE).expect("nobody read the gate")
    }
}

pub fn files_under(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    entries.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

/// The same text as editors and shells save it, each with its name.
pub fn saved_forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 = |to_bytes: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{text}").encode_utf16().flat_map(to_bytes).collect()
    };
    vec![
        ("plain", text.into()),
        ("byte-order mark", format!("\u{feff}{text}").into()),
        ("UTF-16LE", utf16(u16::to_le_bytes)),
        ("UTF-16BE", utf16(u16::to_be_bytes)),
        ("Windows-1252", text.chars().map(|c| u8::try_from(c).unwrap()).collect()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("Ctrl-Z", format!("{text}\x1a").into()),
    ]
}
