//! Where a daemon listens, and the secrets by which it and its clients know each other.

use std::fmt;
use std::io::BufRead;
use subtle::ConstantTimeEq;
use tonic::metadata::MetadataMap;

/// Its text form is specified in `proto/tainttyper.proto`.
#[derive(Clone, PartialEq)]
pub struct Address {
    pub port: u16,
    pub client_secret: String,
    pub daemon_secret: String,
    pub pid: u32,
    pub version: String,
    pub build: String,
}

impl Address {
    /// The address of this process, with new secrets.
    pub fn new(port: u16) -> Result<Address, getrandom::Error> {
        Ok(Address {
            port,
            client_secret: new_secret()?,
            daemon_secret: new_secret()?,
            pid: std::process::id(),
            version: crate::VERSION.to_owned(),
            build: crate::BUILD.to_owned(),
        })
    }

    /// Reads up to the empty line. `None` for a damaged or partial address.
    pub fn read(reader: impl BufRead) -> Option<Address> {
        let lines: Vec<_> =
            reader.lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
        let value = |key| {
            lines
                .iter()
                .find_map(|line| line.strip_prefix(key)?.strip_prefix('=').map(str::to_owned))
        };
        let secret = |key| {
            value(key)
                .filter(|it| !it.is_empty() && it.bytes().all(|byte| byte.is_ascii_hexdigit()))
        };
        Some(Address {
            port: value("port")?.parse().ok()?,
            client_secret: secret("client-secret")?,
            daemon_secret: secret("daemon-secret")?,
            pid: value("pid")?.parse().ok()?,
            version: value("version")?,
            build: value("build")?,
        })
    }

    pub fn is_this_build(&self) -> bool {
        self.version == crate::VERSION && self.build == crate::BUILD
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Address { port, client_secret, daemon_secret, pid, version, build } = self;
        writeln!(f, "port={port}\nclient-secret={client_secret}\ndaemon-secret={daemon_secret}")?;
        writeln!(f, "pid={pid}\nversion={version}\nbuild={build}\n")
    }
}

fn new_secret() -> Result<String, getrandom::Error> {
    let mut bytes = [0; 32];
    getrandom::fill(&mut bytes)?;
    Ok(bytes.iter().map(|byte| format!("{byte:02x}")).collect())
}

/// Takes the same time however much of the secret is right.
pub fn has_secret(headers: &MetadataMap, name: &str, secret: &str) -> bool {
    headers.get(name).is_some_and(|given| given.as_bytes().ct_eq(secret.as_bytes()).into())
}
