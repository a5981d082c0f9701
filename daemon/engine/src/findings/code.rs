//! A piece of source text, apart from its comments and layout.

const MAX_QUOTED_CHARACTERS: usize = 60;

/// The code on one line, shortened.
pub fn quote(code: &str) -> String {
    let mut quoted = String::new();
    let (mut length, mut follows_space) = (0, false);
    for letter in without_comments(code) {
        if letter.is_whitespace() {
            follows_space = true;
            continue;
        }
        if length >= MAX_QUOTED_CHARACTERS {
            quoted.push('…');
            break;
        }
        // A call chain that was broken over lines reads better closed up.
        if std::mem::take(&mut follows_space) && letter != '.' && !quoted.ends_with('(') {
            quoted.push(' ');
            length += 1;
        }
        quoted.push(letter);
        length += 1;
    }
    quoted
}

/// The characters of some code, with a space for each comment.
pub fn without_comments(mut rest: &str) -> impl Iterator<Item = char> {
    let mut closer: Option<&str> = None;
    let mut verbatim = 0;
    std::iter::from_fn(move || {
        if verbatim == 0 {
            match closer {
                Some(_) if rest.starts_with('\\') => verbatim = 2,
                Some(quote) if rest.starts_with(quote) => (closer, verbatim) = (None, quote.len()),
                Some(_) => {}
                None => {
                    if let Some(after) = after_comment(rest) {
                        rest = after;
                        return Some(' ');
                    }
                    closer = opening_quote(rest);
                    verbatim = closer.map_or(0, str::len);
                }
            }
        }
        verbatim = verbatim.saturating_sub(1);
        let letter = rest.chars().next()?;
        rest = &rest[letter.len_utf8()..];
        Some(letter)
    })
}

/// The words, literals and single signs of some code.
pub fn tokens(mut rest: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        loop {
            rest = rest.trim_start();
            match after_comment(rest) {
                Some(after) => rest = after,
                None => break,
            }
        }
        let length = match rest.chars().next()? {
            '"' | '\'' => literal_length(rest),
            first if is_in_word(first) => rest.find(|it| !is_in_word(it)).unwrap_or(rest.len()),
            first => first.len_utf8(),
        };
        let token;
        (token, rest) = rest.split_at(length);
        Some(token)
    })
}

fn is_in_word(letter: char) -> bool {
    letter.is_alphanumeric() || matches!(letter, '_' | '$')
}

fn after_comment(code: &str) -> Option<&str> {
    if code.starts_with("//") {
        return Some(&code[code.find(['\n', '\r']).unwrap_or(code.len())..]);
    }
    Some(code.strip_prefix("/*")?.split_once("*/").map_or("", |(_, after)| after))
}

fn opening_quote(code: &str) -> Option<&'static str> {
    ["\"\"\"", "\"", "'"].into_iter().find(|quote| code.starts_with(quote))
}

fn literal_length(code: &str) -> usize {
    let quote = opening_quote(code).unwrap_or_default();
    let mut letters = code.char_indices().skip(quote.len());
    while let Some((at, letter)) = letters.next() {
        if letter == '\\' {
            letters.next();
        } else if code[at..].starts_with(quote) {
            return at + quote.len();
        }
    }
    code.len()
}

#[cfg(test)]
mod tests {
    use super::{quote, tokens};

    #[test]
    fn literals_are_single_tokens_and_comments_are_none() {
        let code = "é$1 /* a */.f(\"\\\"//\", '\"') // b\n+\"\"\"\n\"x\" \"\"\" \"open";
        assert_eq!(
            tokens(code).collect::<Vec<_>>().join("|"),
            "é$1|.|f|(|\"\\\"//\"|,|'\"'|)|+|\"\"\"\n\"x\" \"\"\"|\"open"
        );
    }

    #[test]
    fn a_quotation_is_one_short_line() {
        assert_eq!(quote("a // why\r\n  .b(\n c, /* \" */ d)"), "a.b(c, d)");
        assert_eq!(quote(r#""http://a\"/*" + '"' // x"#), r#""http://a\"/*" + '"'"#);
        assert_eq!(quote(&"é".repeat(61)), "é".repeat(60) + "…");
    }
}
