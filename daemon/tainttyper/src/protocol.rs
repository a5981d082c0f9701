//! The messages and the service of `proto/tainttyper.proto`.

tonic::include_proto!("tainttyper.v1");

pub const CLIENT_SECRET_HEADER: &str = "tainttyper-client-secret";
pub const DAEMON_SECRET_HEADER: &str = "tainttyper-daemon-secret";

impl Verb {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Verb::Unspecified | Verb::Check => "check",
            Verb::Scan => "scan",
            Verb::Infer => "infer",
        }
    }
}
