//! The spellings that javac's users expect: `@file`, and `-cp` with one dash.

use crate::{files, paths};
use anyhow::{Result, anyhow, bail};
use std::ffi::OsString;
use std::path::Path;

const CLASS_PATH: &str = "--class-path";

/// Rewrites the arguments into the form that clap reads. As with javac, a file cannot name another.
pub fn expand(arguments: impl Iterator<Item = OsString>, cwd: &Path) -> Result<Vec<String>> {
    let mut expanded = Expanded::default();
    for argument in arguments {
        let mut argument = argument
            .into_string()
            .map_err(|it| anyhow!("the argument {it:?} is not valid Unicode"))?;
        if !expanded.is_past_flags && argument.starts_with("--class-path=@") {
            expanded.push(CLASS_PATH.to_owned());
            argument.drain(..=CLASS_PATH.len());
        }
        match argument.strip_prefix('@').filter(|_| !expanded.is_past_flags) {
            None => expanded.push(argument),
            Some(escaped) if escaped.starts_with('@') => expanded.push(escaped.to_owned()),
            Some(name) => {
                let file = paths::resolve(cwd, name);
                paths::require("the argument file", cwd, &file)?;
                expanded.push_file(name, &files::read_text(&file)?)?;
            }
        }
    }
    Ok(expanded.arguments)
}

#[derive(Default)]
struct Expanded {
    arguments: Vec<String>,
    is_past_flags: bool,
}

impl Expanded {
    fn push(&mut self, argument: String) {
        let is_class_path = !self.is_past_flags
            && matches!(argument.as_str(), "-cp" | "-classpath" | "--classpath");
        self.is_past_flags |= argument == "--";
        self.arguments.push(if is_class_path { CLASS_PATH.to_owned() } else { argument });
    }

    fn push_file(&mut self, name: &str, text: &str) -> Result<()> {
        // `-cp @cp.txt` takes the file as Maven writes it, with no quotes around paths that have spaces.
        if self.arguments.last().is_some_and(|flag| flag == CLASS_PATH)
            && !text.trim_start().starts_with(['"', '\''])
        {
            let lines = text
                .lines()
                .map(str::trim)
                .filter(|line| !line.is_empty() && !line.starts_with('#'));
            self.push(lines.collect::<Vec<_>>().join(if cfg!(windows) { ";" } else { ":" }));
            return Ok(());
        }
        split(name, text)?.into_iter().for_each(|word| self.push(word));
        Ok(())
    }
}

/// Splits by javac's rules: `#` starts a comment, quotes keep spaces, and only within quotes does `\` escape.
fn split(name: &str, text: &str) -> Result<Vec<String>> {
    let mut words = Vec::new();
    let mut word: Option<String> = None;
    let mut quote = None;
    let mut characters = text.char_indices().chain([(text.len(), '\n')]).peekable();
    while let Some((offset, c)) = characters.next() {
        match (quote, c) {
            (Some(_), '\n') => {
                bail!("{name}:{}: the quote is not closed", text[..offset].split('\n').count())
            }
            (Some(open), _) if c == open => quote = None,
            (Some(_), '\\') => {
                match characters.next_if(|&(offset, _)| offset < text.len()).map(|(_, c)| c) {
                    Some('\n') => {
                        while characters.next_if(|(_, c)| matches!(c, ' ' | '\t')).is_some() {}
                    }
                    escaped => word.get_or_insert_default().extend(escaped.map(unescape)),
                }
            }
            (None, '"' | '\'') => {
                quote = Some(c);
                word.get_or_insert_default();
            }
            (None, '#') if word.is_none() => {
                while characters.next_if(|&(_, c)| c != '\n').is_some() {}
            }
            (None, _) if c.is_ascii_whitespace() => words.extend(word.take()),
            _ => word.get_or_insert_default().push(c),
        }
    }
    Ok(words)
}

fn unescape(c: char) -> char {
    match c {
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        'f' => '\x0c',
        _ => c,
    }
}

#[cfg(test)]
mod tests {
    use super::split;

    #[test]
    fn splits_as_javac_does() {
        let text = "# note\n-cp \"a b\\\\c\":d  C:\\e#f ''\n'long\\\n    line' # note";
        assert_eq!(split("f", text).unwrap(), ["-cp", "a b\\c:d", "C:\\e#f", "", "longline"]);
    }

    #[test]
    fn an_open_quote_is_an_error() {
        for text in ["a\n\"b\nc", "a\n\"b", "a\n'b\\"] {
            assert_eq!(split("f", text).unwrap_err().to_string(), "f:2: the quote is not closed");
        }
    }
}
