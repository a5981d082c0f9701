//! What the first word of a method's name suggests, by the conventions of English and of no one library.

const MUTATORS: &[&str] = &[
    "add", "append", "attach", "bind", "enqueue", "fill", "format", "import", "init", "insert",
    "load", "merge", "offer", "prepend", "print", "printf", "println", "push", "put", "register",
    "replace", "reset", "set", "store", "unread", "update", "write",
];

/// With the words of logging, which keeps nothing. Like `MUTATORS`, it is sorted.
const QUERIES: &[&str] = &[
    "as", "can", "check", "clone", "close", "compare", "contains", "copy", "create", "debug",
    "delete", "ends", "equals", "error", "exists", "fatal", "find", "for", "get", "has", "index",
    "info", "is", "last", "list", "log", "lookup", "mark", "matches", "message", "new", "notify",
    "peek", "read", "remove", "skip", "starts", "sub", "to", "trace", "wait", "warn", "warning",
];

/// The `set` of `setName`.
pub fn first_word(name: &str) -> &str {
    name.split(|c: char| !c.is_ascii_lowercase()).next().unwrap_or(name)
}

pub fn is_mutator(name: &str) -> bool {
    MUTATORS.binary_search(&first_word(name)).is_ok()
}

pub fn is_query(name: &str) -> bool {
    QUERIES.binary_search(&first_word(name)).is_ok()
}

/// Whether a method's name is that of a deserializer.
pub fn reads_objects(name: &str) -> bool {
    matches!(
        first_word(name),
        "read" | "from" | "load" | "parse" | "decode" | "deserialize" | "unmarshal"
    )
}

/// Whether a method's name says that it throws unless all is well.
pub fn asserts(name: &str) -> bool {
    matches!(first_word(name), "assert" | "check" | "ensure" | "require" | "validate" | "verify")
}
