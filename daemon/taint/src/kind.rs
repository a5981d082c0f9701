//! The kinds of taint, and the groups that sources come in.

use crate::severity::Severity;
use serde::{Deserialize, Serialize};

bitflags::bitflags! {
    /// A set of kinds: those that a value is unfit for, or those that a sink needs it to be fit for.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
    pub struct Kinds: u32 {
        const GENERAL = 1;
        const SQL = 1 << 1;
        const COMMAND = 1 << 2;
        /// A bit for each way out of a folder, because code often bars them in different places.
        const PATH = Self::CLIMBING.bits() | Self::ROOTED.bits();
        const XSS = 1 << 4;
        const HEADER = 1 << 5;
        const LDAP = 1 << 6;
        const XPATH = 1 << 7;
        const SSRF = 1 << 8;
        const REDIRECT = 1 << 9;
        const CODE = 1 << 10;
        const DESERIALIZATION = 1 << 11;
        const SESSION = 1 << 12;
        const LOG = 1 << 13;
        const REGEX = 1 << 14;
        /// Not a kind of sink. An edge that has it carries objects, with what their fields hold, and not only text.
        const OBJECTS = 1 << 15;

        /// The ways out of a folder by `..`, with a slash and with a backslash.
        const CLIMBING = 1 << 3 | 1 << 29;
        /// Those by an absolute path, with a slash and with a backslash, a drive or a scheme.
        const ROOTED = 1 << 30 | 1 << 31;
        const BY_SLASH = 1 << 3 | 1 << 30;
    }
}

/// Names and CWE numbers, in the order of the bits.
const KINDS: [(&str, u32); 15] = [
    ("general", 20),
    ("sql", 89),
    ("command", 78),
    ("path", 22),
    ("xss", 79),
    ("header", 113),
    ("ldap", 90),
    ("xpath", 643),
    ("ssrf", 918),
    ("redirect", 601),
    ("code", 94),
    ("deserialization", 502),
    ("session", 501),
    ("log", 117),
    ("regex", 1333),
];

/// One kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Kind(u8);

impl Kind {
    pub const GENERAL: Kind = Kind(0);

    pub fn all() -> impl Iterator<Item = Kind> {
        (0..KINDS.len() as u8).map(Kind)
    }

    pub fn named(name: &str) -> Option<Kind> {
        Kind::all().find(|kind| kind.name() == name)
    }

    pub fn name(self) -> &'static str {
        KINDS[usize::from(self.0)].0
    }

    /// That of its sinks, unless a stub says otherwise. A header, a session and a log take the sender's own
    /// words and do nothing with them.
    pub fn severity(self) -> Severity {
        let is_echo = (Kinds::HEADER | Kinds::SESSION | Kinds::LOG).contains(self.into());
        if is_echo { Severity::Low } else { Severity::High }
    }

    pub fn cwe(self) -> u32 {
        KINDS[usize::from(self.0)].1
    }
}

impl From<Kind> for Kinds {
    fn from(kind: Kind) -> Kinds {
        let bit = Kinds::from_bits_retain(1 << kind.0);
        if Kinds::PATH.contains(bit) { Kinds::PATH } else { bit }
    }
}

impl Kinds {
    pub const ON_BY_DEFAULT: Kinds = Kinds::NAMED.difference(Kinds::LOG).difference(Kinds::REGEX);
    pub const NAMED: Kinds = Kinds::all().difference(Kinds::OBJECTS);

    /// Whether a value with this taint is text that can inject, unlike a number.
    pub fn is_text(self) -> bool {
        self.intersects(Kinds::NAMED - Kinds::GENERAL)
    }

    /// Adds to these, and gives those that are new.
    pub(crate) fn add_new(&mut self, kinds: Kinds) -> Kinds {
        let new = kinds - *self;
        *self |= kinds;
        new
    }

    pub fn each(self) -> impl Iterator<Item = Kind> {
        Kind::all().filter(move |&kind| self.intersects(kind.into()))
    }

    /// The single bits. Taint has to keep one and the same all the way from a source to a sink.
    pub(crate) fn each_bit(self) -> impl Iterator<Item = Kinds> {
        let bits = (0..u32::BITS).map(|bit| Kinds::from_bits_retain(1 << bit));
        bits.filter(move |&bit| self.contains(bit))
    }

    /// Without a kind of which only a part is here.
    pub(crate) fn whole(self) -> Kinds {
        if self.contains(Kinds::PATH) { self } else { self - Kinds::PATH }
    }
}

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
    pub struct SourceGroups: u8 {
        const REMOTE = 1;
        const FILE = 1 << 1;
        const CONSOLE = 1 << 2;
        const ENVIRONMENT = 1 << 3;
        const DATABASE = 1 << 4;
    }
}

impl SourceGroups {
    pub const ON_BY_DEFAULT: SourceGroups =
        SourceGroups::REMOTE.union(SourceGroups::FILE).union(SourceGroups::CONSOLE);

    /// In the order of the bits.
    pub const NAMES: [&str; 5] = ["remote", "file", "console", "environment", "database"];

    /// That of the sources of one group, unless a stub says otherwise. No group is a written `@Tainted`.
    pub fn severity(self) -> Severity {
        match self {
            _ if self.is_empty() || self.contains(SourceGroups::REMOTE) => Severity::High,
            SourceGroups::DATABASE => Severity::Medium,
            _ => Severity::Low,
        }
    }

    pub fn named(name: &str) -> Option<SourceGroups> {
        let bit = Self::NAMES.iter().position(|known| *known == name)?;
        Some(SourceGroups::from_bits_retain(1 << bit))
    }
}
