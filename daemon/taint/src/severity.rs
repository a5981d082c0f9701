//! How serious a finding is.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// The source is local, or the sink only probes or echoes to the sender.
    Low,
    /// It would be high, but a step is a guess, a test stands on the way, or the source is less exposed.
    Medium,
    /// An attacker supplies the data, the sink does harm, and each step rests on code or a model.
    High,
}

impl Severity {
    /// The most serious first.
    pub const ALL: [Severity; 3] = [Severity::High, Severity::Medium, Severity::Low];

    pub fn name(self) -> &'static str {
        match self {
            Severity::Low => "low",
            Severity::Medium => "medium",
            Severity::High => "high",
        }
    }

    pub fn named(name: &str) -> Option<Severity> {
        Severity::ALL.into_iter().find(|severity| severity.name() == name)
    }
}
