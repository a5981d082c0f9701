mod discovery;
mod incremental;
mod infer;
#[path = "../../../java/tests/it/jdk.rs"]
mod jdk;
mod library;
mod lifetime;
mod project;
mod random_edits;
mod real_edits;
mod reports;
mod store;
