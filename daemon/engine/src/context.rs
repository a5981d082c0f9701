//! What the engine lends to one request.

use crate::Request;
use crate::store::Store;
use crate::workers::Workers;
use tainttyper_java::classpath::Opener;

pub(crate) struct Context<'a> {
    pub request: &'a Request,
    pub workers: Workers<'a>,
    pub opener: &'a Opener,
    pub store: Option<&'a Store>,
    /// Whether there can be another request.
    pub is_kept: bool,
}
