//! The names that the lowering asks for often.

use std::sync::LazyLock;
use tainttyper_java::Name;

/// How a view name, in the sense of `@NamesView`, begins if it is an address or a path instead.
pub const REDIRECT_VIEW: &str = "redirect:";
pub const FORWARD_VIEW: &str = "forward:";

pub struct Known {
    pub empty: Name,
    pub object: Name,
    pub string: Name,
    pub iterable: Name,
    pub map: Name,
    pub file: Name,
    pub path: Name,
    pub writer: Name,
    pub throwable: Name,
    pub char_sequence: Name,
    pub constructor: Name,
    pub initializer: Name,
    pub this: Name,
    pub lambda_parameter: Name,
}

pub static KNOWN: LazyLock<Known> = LazyLock::new(|| Known {
    empty: Name::default(),
    object: "java.lang.Object".into(),
    string: "java.lang.String".into(),
    iterable: "java.lang.Iterable".into(),
    map: "java.util.Map".into(),
    throwable: "java.lang.Throwable".into(),
    file: "java.io.File".into(),
    path: "java.nio.file.Path".into(),
    writer: "java.io.Writer".into(),
    char_sequence: "java.lang.CharSequence".into(),
    constructor: "<init>".into(),
    initializer: "<initializer>".into(),
    this: "this".into(),
    lambda_parameter: "lambda parameter".into(),
});
