//! Compile-time constants (JLS 15.29).

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Constant {
    Boolean(bool),
    Char(u16),
    /// Also a `byte` or a `short`.
    Int(i32),
    Long(i64),
    Float(f32),
    Double(f64),
    String(Box<str>),
}
