//! What `check` and `scan` report, with its wording.

use crate::kind::{Kind, Kinds, SourceGroups};
use crate::qualifier::Qualifier;
use crate::severity::Severity;
use crate::slot::{Declared, Part, SlotInfo};
use crate::summary::{FileSummary, Node, NodeKind, Rule};
use tainttyper_java::Name;
use tainttyper_java::info::MethodId;
use tainttyper_java::ir::Pos;

/// A position in one of the files that were passed in, by its index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct At {
    pub file: u32,
    pub pos: Pos,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    pub at: At,
    pub rule: Rule,
    pub kind: Kind,
    /// The slot or sink that the value is unfit for.
    pub target: SlotInfo,
    /// Where the taint is taken to come from.
    pub origin: Option<SlotInfo>,
    /// The origin is a known source or a written `@Tainted`, not merely unannotated.
    pub is_from_source: bool,
    /// The value is shared with code that could put taint into it.
    pub is_invariance: bool,
    /// The sinks that the target leads to, which only `infer` knows.
    pub sinks_behind: Vec<SlotInfo>,
    /// The class and the name of the member that it is in.
    pub member: (Name, Name),
    pub trace: Vec<Step>,
    pub severity: Severity,
    /// The best first, whose severity and trace are the finding's. Only `scan` knows any.
    pub origins: Vec<Origin>,
}

/// A method that hands outside data on towards a sink. A finding has one for each method and group.
#[derive(Clone, Debug, PartialEq)]
pub struct Origin {
    /// Where the data enters the method: its source, or the call that returned it.
    pub at: At,
    pub method: MethodId,
    /// The class and the name of the member that it is in.
    pub member: (Name, Name),
    /// One group, or none for a written `@Tainted`.
    pub source: SourceGroups,
    pub severity: Severity,
    /// It may be empty, except for the best five.
    pub trace: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    pub at: At,
    pub message: String,
}

impl Finding {
    pub(crate) const MOST_NAMED_SINKS: usize = 5;

    /// A headline that stands alone. `code` is the source text at the finding's position.
    pub fn message(&self, code: &str) -> String {
        let named = self.sinks_behind.iter().take(Self::MOST_NAMED_SINKS);
        let sinks: Vec<String> = named.map(SlotInfo::describe).collect();
        let lead_in = if sinks.is_empty() { "" } else { "; from there it reaches " };
        let rest = if sinks.len() < self.sinks_behind.len() { " and more" } else { "" };
        self.headline(code) + lead_in + &sinks.join(", ") + rest
    }

    fn headline(&self, code: &str) -> String {
        let (target, need) = (self.target.describe(), self.need());
        let origin =
            self.origin.map_or_else(|| "its supplier".to_owned(), |origin| origin.describe());
        match self.rule {
            Rule::OverrideParam | Rule::OverrideReceiver | Rule::OverrideReturn => {
                format!("invalid override: {origin} may be tainted, but {target} {need}")
            }
            Rule::MethodRefParam | Rule::LambdaParam => {
                format!("`{code}` may be given tainted data, but {target} {need}")
            }
            _ if self.is_invariance => {
                format!("`{code}` could be tainted by way of {origin}, but {target} {need}")
            }
            _ => format!("tainted `{code}` reaches {target}, which {need}"),
        }
    }

    pub fn requirement(&self) -> String {
        format!("{} {}", self.target.describe(), self.need())
    }

    fn need(&self) -> String {
        match self.target.declared {
            Declared::Written(Qualifier::Poly(safe)) if !safe.contains(self.kind.into()) => {
                "may be tainted only by its `@PolyTaint` parameters".to_owned()
            }
            _ => format!("needs {}", advice(self.kind).0),
        }
    }

    pub fn remedy(&self) -> String {
        let annotation = match self.kind {
            Kind::GENERAL => "`@Untainted`".to_owned(),
            kind => format!("`@Untainted(\"{}\")`", kind.name()),
        };
        if self.target.declared == Declared::Solved {
            return "a static final field is as untainted as its initializer; write `@Tainted` in its type if it may hold outside data".to_owned();
        }
        match self.origin {
            Some(origin) if self.is_invariance => {
                format!("pass a copy, or declare {} {annotation}", origin.describe())
            }
            Some(origin) if !self.is_from_source && origin.declared == Declared::Default => {
                format!(
                    "declare {} {annotation} if it never holds outside data; otherwise {}",
                    origin.describe(),
                    advice(self.kind).1
                )
            }
            _ => advice(self.kind).1.to_owned(),
        }
    }
}

/// What a sink of a kind needs, and how to get there.
fn advice(kind: Kind) -> (&'static str, &'static str) {
    match kind.name() {
        "sql" => ("untainted SQL", "bind the value as a parameter of a prepared statement"),
        "command" => {
            ("an untainted command", "choose the command and its options from a fixed list")
        }
        "path" => (
            "an untainted path",
            "normalize the path and test that it starts with a trusted folder",
        ),
        "xss" => ("text that is safe in a page", "escape the value for its place in the page"),
        "header" => {
            ("an untainted header", "URL-encode the value or test it against a strict pattern")
        }
        "ldap" => (
            "an untainted LDAP query",
            "pass the value as a filter argument, or escape it for LDAP",
        ),
        "xpath" => ("an untainted XPath expression", "pass the value as an XPath variable"),
        "ssrf" => ("an untainted address", "choose the host from a fixed list"),
        "redirect" => ("an untainted redirect target", "choose the target from a fixed list"),
        "code" => ("untainted code", "keep the code constant and pass the value as a variable"),
        "deserialization" => ("untainted serialized data", "use a format that cannot name classes"),
        "session" => ("a value that the session can trust", "validate the value before storing it"),
        "log" => ("text that is safe in a log", "remove both CR and LF from the value"),
        "regex" => ("an untainted regular expression", "quote the value with `Pattern.quote`"),
        _ => ("an untainted value", "validate the value against a fixed list or a strict pattern"),
    }
}

/// The kind to report when these kinds violate a demand. A plain `@Untainted` is `general`.
pub(crate) fn reported_kind(demanded: Kinds, violated: Kinds) -> Option<Kind> {
    let first = violated.each().next()?;
    Some(if demanded.contains(Kinds::GENERAL) { Kind::GENERAL } else { first })
}

/// The words for a node in a trace, if it is worth a step.
pub(crate) fn step_message(file: &FileSummary, node: &Node) -> Option<String> {
    let slot = match node.kind {
        NodeKind::Throw(_) => return Some("thrown".to_owned()),
        NodeKind::Catch => return Some("caught".to_owned()),
        kind => file.slot(kind.slot()?),
    };
    let what = slot.describe();
    Some(match node.kind {
        NodeKind::Source { groups, .. } if groups.is_empty() => {
            format!("{what} is declared `@Tainted`")
        }
        NodeKind::Source { groups, .. } => {
            let group = SourceGroups::NAMES[groups.bits().trailing_zeros() as usize];
            format!("{group} input: {what}")
        }
        NodeKind::Step(_) => format!("assigned to {what}"),
        NodeKind::Unknown(_) => format!("{what} may be tainted"),
        NodeKind::Read(_) | NodeKind::Changed(_) => format!("read from {what}"),
        NodeKind::Outcome { .. } if slot.slot.part == Part::Result => {
            format!("returned by `{}`", slot.member())
        }
        NodeKind::Outcome { .. } => format!("put into {what}"),
        NodeKind::Write(_) if slot.slot.part == Part::Result => {
            format!("returned from `{}`", slot.member())
        }
        NodeKind::Argument { .. } if slot.slot.part != Part::Result => format!("passed as {what}"),
        NodeKind::Sink(_) => format!("reaches {what}"),
        _ => format!("stored in {what}"),
    })
}
