//! Which characters a regular expression admits or removes, and which kinds of sink can do no harm with those.

use crate::kind::Kinds;
use crate::lower::locals::Characters;
use regex_syntax::hir::{Class, Hir, HirKind};
use std::sync::LazyLock;

/// The kinds that text made only of these characters is safe for.
fn safe_with(possible: Characters) -> Kinds {
    static HARMLESS: LazyLock<Characters> = LazyLock::new(|| {
        Characters::among(('a'..='z').chain('A'..='Z').chain('0'..='9').chain("_-.,@".chars()))
    });
    let has_any = |text: &str| possible.intersects(Characters::of(text));
    let harmless = *HARMLESS;
    let mut safe = if has_any("\r\n") { Kinds::empty() } else { Kinds::LOG | Kinds::HEADER };
    safe.set(Kinds::XSS, !has_any("<>\"'"));
    if harmless.contains(possible) {
        return Kinds::all();
    }
    // Each of these has a meaning to some sinks only. Any further character may have one to all.
    if (harmless | Characters::of(" /:+=")).contains(possible) {
        safe = Kinds::all() - Kinds::GENERAL;
        if has_any(" ") {
            safe -= Kinds::SQL | Kinds::COMMAND | Kinds::XPATH | Kinds::CODE;
        }
        if has_any("/:") {
            safe -= Kinds::SSRF
                | Kinds::REDIRECT
                | Kinds::COMMAND
                | Kinds::CODE
                | Kinds::DESERIALIZATION;
        }
        if has_any("+=") {
            safe -=
                Kinds::LDAP | Kinds::CODE | Kinds::REGEX | Kinds::DESERIALIZATION | Kinds::COMMAND;
        }
    }
    safe -= Kinds::PATH;
    if !has_any("/") {
        safe |= Kinds::BY_SLASH;
    }
    if !has_any("\\") {
        let by_backslash = Kinds::PATH - Kinds::BY_SLASH;
        safe |= if has_any(":") { by_backslash - Kinds::ROOTED } else { by_backslash };
    }
    safe
}

pub fn safe_without(removed: Characters) -> Kinds {
    if removed.is_empty() {
        Kinds::empty()
    } else {
        safe_with(!removed) - unsafe_with_dots(!removed)
    }
}

/// The kinds that a string is safe for if the whole of it matches.
pub fn safe_if_matched(pattern: &str) -> Kinds {
    let Some(pattern) = parse(pattern) else { return Kinds::empty() };
    let chosen = freely_admitted(&pattern);
    // With nothing to choose, a match is one of a few constants.
    if chosen.is_empty() {
        Kinds::all()
    } else {
        let admitted = admitted(&pattern);
        let has_dots = admitted.contains(Characters::of("."));
        let below = if has_dots { Kinds::empty() } else { Kinds::CLIMBING };
        (safe_with(admitted) - unsafe_with_dots(chosen)) | below
    }
}

/// The same for text that is URL-decoded after it has matched, so that `%` can become anything.
pub fn safe_if_matched_before_decoding(pattern: &str) -> Kinds {
    let is_plain = parse(pattern).is_some_and(|it| !admitted(&it).intersects(Characters::of("%")));
    if is_plain { safe_if_matched(pattern) } else { Kinds::empty() }
}

/// With dots of its own choosing, a name can be any host or any class.
fn unsafe_with_dots(chosen: Characters) -> Kinds {
    if chosen.intersects(Characters::of(".@")) {
        Kinds::SSRF | Kinds::REDIRECT | Kinds::CODE | Kinds::GENERAL
    } else {
        Kinds::empty()
    }
}

/// The characters of a match that the pattern does not dictate.
fn freely_admitted(pattern: &Hir) -> Characters {
    match pattern.kind() {
        HirKind::Class(_) => admitted(pattern),
        HirKind::Repetition(repetition) if repetition.max != Some(1) => admitted(pattern),
        kind => kind.subs().iter().map(freely_admitted).collect(),
    }
}

/// The characters of which none is left after every match is replaced.
pub fn removed_by(pattern: &str, is_regex: bool) -> Characters {
    match (is_regex, pattern.len()) {
        (true, _) => parse(pattern).map_or(Characters::NONE, |pattern| always_matched(&pattern)),
        (false, 1) => Characters::of(pattern),
        (false, _) => Characters::NONE,
    }
}

/// Reads the part of Java's syntax that means the same to `regex_syntax`, or can be made to.
fn parse(pattern: &str) -> Option<Hir> {
    const POSIX: [(&str, &str); 9] = [
        ("Alnum", "a-zA-Z0-9"),
        ("Alpha", "a-zA-Z"),
        ("Digit", "0-9"),
        ("XDigit", "0-9a-fA-F"),
        ("Lower", "a-z"),
        ("Upper", "A-Z"),
        ("Cntrl", r"\x00-\x1F\x7F"),
        ("Space", r" \t\n\x0B\f\r"),
        ("Print", r"\x20-\x7E"),
    ];
    // These are class operators or word boundaries there, and plain characters in Java.
    if ["--", "~~", "[:", r"\<", r"\>"].iter().any(|syntax| pattern.contains(syntax)) {
        return None;
    }
    let mut pattern = pattern.replace(r"\R", r"(?:\r\n|[\r\n])");
    for (name, class) in POSIX {
        pattern = pattern.replace(&format!(r"\p{{{name}}}"), &format!("[{class}]"));
        pattern = pattern.replace(&format!(r"\P{{{name}}}"), &format!("[^{class}]"));
    }
    regex_syntax::parse(&pattern).ok()
}

fn in_class(class: &Class) -> Characters {
    match class {
        Class::Unicode(class) => Characters::among(
            class.iter().flat_map(|range| range.start()..=range.end().min('\x7F')),
        ),
        Class::Bytes(class) => Characters::among(
            class.iter().flat_map(|range| range.start()..=range.end()).map(char::from),
        ),
    }
}

/// Every character that can occur in a match.
fn admitted(pattern: &Hir) -> Characters {
    match pattern.kind() {
        HirKind::Empty | HirKind::Look(_) => Characters::NONE,
        HirKind::Literal(literal) => Characters::among(literal.0.iter().copied().map(char::from)),
        HirKind::Class(class) => in_class(class),
        kind => kind.subs().iter().map(admitted).collect(),
    }
}

/// The characters that are consumed by a match wherever they stand.
fn always_matched(pattern: &Hir) -> Characters {
    match pattern.kind() {
        HirKind::Literal(literal) if literal.0.len() == 1 => admitted(pattern),
        HirKind::Class(class) => in_class(class),
        HirKind::Repetition(repetition)
            if repetition.min == 1
                || (repetition.min == 0 && repetition.greedy && repetition.max != Some(0)) =>
        {
            always_matched(&repetition.sub)
        }
        HirKind::Capture(capture) => always_matched(&capture.sub),
        // An earlier alternative that matches the empty string would win.
        HirKind::Alternation(choices)
            if choices.iter().all(|choice| choice.properties().minimum_len() > Some(0)) =>
        {
            choices.iter().map(always_matched).collect()
        }
        _ => Characters::NONE,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_of_harmless_characters_are_safe_for_all() {
        for pattern in [
            "[a-z]+",
            r"^\w{1,20}$",
            r"\d+",
            "asc|desc",
            r"http://a\.example",
            r"[\p{Alnum}_-]+\.txt",
            r"(?i)[a-f0-9]++",
        ] {
            assert_eq!(safe_if_matched(pattern), Kinds::all(), "{pattern}");
        }
    }

    #[test]
    fn other_patterns_are_not() {
        for pattern in
            [".*", "[^']+", r"\S+", "[a-z]+.txt", "(?=a).*", r"[+--]+;", "[[:alpha:]]+", "("]
        {
            assert!(
                !safe_if_matched(pattern).intersects(Kinds::SQL | Kinds::XSS | Kinds::GENERAL),
                "{pattern}"
            );
        }
        assert!(safe_if_matched("[^<>\"']*").contains(Kinds::XSS));
        assert!(!safe_if_matched("[^<>]*").contains(Kinds::XSS));
        assert!(!safe_if_matched("[A-z]+").intersects(Kinds::SQL | Kinds::GENERAL));
        assert!(!safe_if_matched("[a-z./]+").contains(Kinds::PATH));
        assert!(safe_if_matched("[a-z./]+").contains(Kinds::XSS));
        assert!(!safe_if_matched("[a-z0-9.-]+").contains(Kinds::SSRF));
        assert!(safe_if_matched("[a-z0-9.-]+").contains(Kinds::SQL | Kinds::PATH));
        assert!(!safe_if_matched("[a-z0-9 ]+").contains(Kinds::SQL));
    }

    #[test]
    fn only_what_always_matches_is_removed() {
        assert_eq!(safe_without(removed_by("[^a-zA-Z0-9]", true)), Kinds::all());
        assert_eq!(safe_without(removed_by(r"\W+", true)), Kinds::all());
        for pattern in [r"[\r\n]", r"\r|\n", r"\R", r"\p{Cntrl}", r"\s+"] {
            assert_eq!(
                safe_without(removed_by(pattern, true)),
                Kinds::LOG | Kinds::HEADER,
                "{pattern}"
            );
        }
        for pattern in [r"\r\n", r"^[^a-z]", r"[^a-z]{2}", r"|[^a-z]", r"[^a-z]*?", r"\n"] {
            assert_eq!(safe_without(removed_by(pattern, true)), Kinds::empty(), "{pattern}");
        }
    }
}
