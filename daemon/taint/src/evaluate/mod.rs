//! What summaries mean under a choice of qualifiers, for `check` and `infer` alike.
//!
//! [`Role`] says what each node gives and passes, [`Standing`] what a slot gives and demands, and [`spread`]
//! carries taint through any [`Network`] of them. `check` presents one summary as a network, and `infer` all
//! of them joined. Nothing here knows how a network is stored, or what is reported.

mod network;
mod role;
mod standing;
mod taint;

pub use network::{CellId, Edge, Network, Vertex, respread, spread};
pub use role::{Role, Way};
pub use standing::Standing;
pub use taint::Taint;
