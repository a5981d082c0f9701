//! Text for people: counts, suggestions, and users' own text made safe to show.

use std::borrow::Cow;
use tainttyper_engine::Origin;

/// "1 file", "2 files".
pub fn count(number: impl TryInto<u64>, noun: &str) -> String {
    let number = number.try_into().unwrap_or(u64::MAX);
    match (number, noun.strip_suffix('y')) {
        (1, _) => format!("1 {noun}"),
        (_, Some(stem)) => format!("{number} {stem}ies"),
        (_, None) => format!("{number} {noun}s"),
    }
}

/// An origin, as in "remote input in `Web.get`".
pub fn data_in(source: &str, method: &str) -> String {
    match source {
        Origin::ANNOTATION => format!("`@Tainted` data in `{method}`"),
        group => format!("{group} input in `{method}`"),
    }
}

/// The candidate that `given` is most likely a slip for.
pub fn nearest<S: AsRef<str>>(given: &str, candidates: impl IntoIterator<Item = S>) -> Option<S> {
    const SIMILAR_ENOUGH: f64 = 0.75;
    let given = given.to_lowercase();
    let similarity = |candidate: &str| {
        let candidate = candidate.to_lowercase();
        let is_one_slip = given.len() > 2 && strsim::damerau_levenshtein(&given, &candidate) <= 1;
        strsim::jaro_winkler(&given, &candidate) + f64::from(u8::from(is_one_slip))
    };
    let scored =
        candidates.into_iter().map(|candidate| (similarity(candidate.as_ref()), candidate));
    scored
        .filter(|(score, _)| *score >= SIMILAR_ENOUGH)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, best)| best)
}

/// The message for a name that is not one of `valid`.
pub fn unknown(what: &str, given: &str, valid: &[&str]) -> String {
    let question =
        nearest(given, valid).map_or(".".to_owned(), |best| format!("; did you mean `{best}`?"));
    format!("unknown {what} `{given}`{question} The {what}s are: {}", valid.join(", "))
}

/// Whether the character could steer a terminal, break a line or reorder the text around it.
pub fn is_unsafe(c: char) -> bool {
    (c.is_control() && c != '\t')
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Shows each unsafe character as one visible character, so that columns stay right.
pub fn printable(text: &str) -> Cow<'_, str> {
    const CONTROL_PICTURES: u32 = 0x2400;
    if !text.contains(is_unsafe) {
        return Cow::Borrowed(text);
    }
    let visible = |c: char| match c {
        _ if !is_unsafe(c) => c,
        '\0'..='\x1f' => {
            char::from_u32(CONTROL_PICTURES + u32::from(c)).unwrap_or(char::REPLACEMENT_CHARACTER)
        }
        _ => char::REPLACEMENT_CHARACTER,
    };
    text.chars().map(visible).collect()
}

/// As [`printable`], for a message that spans lines.
pub fn printable_lines(text: &str) -> String {
    text.lines().map(printable).collect::<Vec<_>>().join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suggests_only_what_is_near() {
        let names = ["sql", "xss", "command", "annotated-packages"];
        for (given, meant) in
            [("slq", "sql"), ("SQL", "sql"), ("sqli", "sql"), ("annotatedPackages", names[3])]
        {
            assert_eq!(nearest(given, names), Some(meant));
        }
        assert_eq!(nearest("banana", names), None);
    }

    #[test]
    fn unsafe_characters_become_visible_one_for_one() {
        assert_eq!(printable("a\x1b[2J\n\u{9b}\u{202e}\té"), "a␛[2J␊��\té");
    }
}
