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

/// Whether a method of a repository, by its name, keeps what it is given.
pub fn saves(name: &str) -> bool {
    is_mutator(name)
        || matches!(first_word(name), "batch" | "create" | "persist" | "save" | "upsert")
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

/// Whether a method's name says that it throws if something is amiss.
pub fn objects(name: &str) -> bool {
    let words = [
        "confine", "deny", "fail", "forbid", "guard", "must", "prevent", "protect", "refuse",
        "reject", "throw",
    ];
    words.contains(&first_word(name))
}

/// Whether a boolean method's name asks about its arguments, and does not report how some work went.
pub fn judges(name: &str) -> bool {
    let words = [
        "accept", "accepts", "allow", "allowed", "allows", "below", "contains", "ends", "exists",
        "has", "in", "inside", "is", "looks", "match", "matches", "safe", "starts", "test",
        "under", "valid", "within",
    ];
    words.contains(&first_word(name)) || asserts(name) || name.ends_with("Exists")
}

/// Whether a test is only for `null`, emptiness, a length, or a file being there.
pub fn asks_for_presence(name: &str) -> bool {
    has_word(name, &["blank", "empty", "length", "null", "present", "size", "text"])
        || (has_word(name, &["exist", "exists"])
            && has_word(name, &["dir", "directory", "file", "path"]))
        || matches!(name, "exists" | "isDirectory" | "isExist" | "isFile")
}

/// The result by which a test of this name says that a text is empty or blank.
pub fn finds_nothing(name: &str) -> Option<bool> {
    match name {
        "isEmpty" | "isBlank" | "isNullOrEmpty" | "isNullOrBlank" => Some(true),
        "isNotEmpty" | "isNotBlank" | "hasText" | "hasLength" => Some(false),
        _ => None,
    }
}

/// The result by which a test says, going by its name, that all is well.
pub fn approves(name: &str) -> Option<bool> {
    let is_bad = has_word(name, &["illegal", "invalid", "unsafe"]);
    (is_bad || has_word(name, &["allowed", "legal", "safe", "valid"]))
        .then(|| is_bad == has_word(name, &["not"]))
}

pub fn looks_up(name: &str) -> bool {
    matches!(first_word(name), "fetch" | "find" | "get" | "load" | "lookup" | "query" | "select")
}

pub fn speaks_of_failure(name: &str) -> bool {
    let words = [
        "bad",
        "denied",
        "deny",
        "error",
        "errors",
        "fail",
        "failed",
        "failure",
        "forbidden",
        "illegal",
        "invalid",
        "reject",
        "rejected",
    ];
    has_word(name, &words) || (has_word(name, &["not"]) && has_word(name, &["found"]))
}

/// Whether a method's name is that of logging or printing.
pub fn writes_notes(name: &str) -> bool {
    let words = [
        "debug", "error", "fine", "info", "log", "print", "printf", "println", "severe", "trace",
        "warn", "warning",
    ];
    words.contains(&first_word(name))
}

/// Whether a name in camel case or with underscores has one of these words.
fn has_word(name: &str, words: &[&str]) -> bool {
    let bytes = name.as_bytes();
    let starts_word = |at: usize| {
        at == bytes.len()
            || bytes[at] == b'_'
            || (bytes[at].is_ascii_uppercase() && !bytes[at - 1].is_ascii_uppercase())
    };
    let mut start = 0;
    (1..=bytes.len()).filter(|&at| starts_word(at)).any(|end| {
        let word = name[std::mem::replace(&mut start, end)..end].trim_start_matches('_');
        words.iter().any(|known| known.eq_ignore_ascii_case(word))
    })
}
