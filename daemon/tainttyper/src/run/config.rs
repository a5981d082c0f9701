//! `tainttyper.toml`: a project's settings for the command line and both plugins.

use crate::{files, paths, words};
use anyhow::{Result, anyhow, bail};
use serde::{Deserialize, Deserializer};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use toml::Spanned;

pub const FILE_NAME: &str = "tainttyper.toml";

/// The keys are the names of the flags. Paths and globs are relative to the file's folder.
#[derive(Debug, Default, Deserialize)]
#[serde(default, rename_all = "kebab-case", deny_unknown_fields)]
pub struct Config {
    /// `None` for a project without the file.
    #[serde(skip)]
    pub file: Option<PathBuf>,
    /// The project's root.
    #[serde(skip)]
    pub folder: PathBuf,

    pub annotated_packages: Option<String>,
    pub baseline: Option<String>,
    pub class_path: List,
    pub encoding: Option<String>,
    pub excludes: List,
    pub kinds: Option<List>,
    pub min_severity: Option<String>,
    pub sources: Option<List>,
    pub stubs: List,
    pub no_builtin_stubs: bool,
    pub no_library_default: bool,
    pub no_untainted_defaults: bool,
    pub keep_public_api_tainted: bool,
    pub no_type_arguments: bool,
    pub no_poly_taint: bool,

    // Only the command line reads these. A build knows its own.
    pub paths: List,
    pub jdk: Option<String>,
    pub format: Option<String>,
    pub no_daemon: bool,
}

const KEYS: [&str; 19] = [
    "annotated-packages",
    "baseline",
    "class-path",
    "encoding",
    "excludes",
    "format",
    "jdk",
    "keep-public-api-tainted",
    "kinds",
    "min-severity",
    "no-builtin-stubs",
    "no-daemon",
    "no-library-default",
    "no-poly-taint",
    "no-type-arguments",
    "no-untainted-defaults",
    "paths",
    "sources",
    "stubs",
];

/// An array of strings, or one string alone.
#[derive(Debug, Default)]
pub struct List(pub Vec<String>);

impl<'de> Deserialize<'de> for List {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<List, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "expected a string or an array of strings")]
        enum Written {
            One(String),
            Many(Vec<String>),
        }
        Ok(match Written::deserialize(deserializer)? {
            Written::One(item) => List(vec![item]),
            Written::Many(items) => List(items),
        })
    }
}

impl Config {
    /// Reads the given file, or else the nearest in or above `base`.
    pub fn load(base: &Path, given: Option<&str>) -> Result<Config> {
        let given = given.map(|file| paths::resolve(base, file));
        let Some(file) = given.or_else(|| paths::find_upwards(base, &[FILE_NAME])) else {
            return Ok(Config { folder: base.to_owned(), ..Config::default() });
        };
        paths::require("the configuration file", base, &file)?;
        let config = parse(&files::read_text(&file)?, &paths::shown(base, &file))?;
        Ok(Config { folder: file.parent().unwrap_or(base).to_owned(), file: Some(file), ..config })
    }

    pub fn resolve(&self, path: &str) -> PathBuf {
        paths::resolve(&self.folder, path)
    }
}

fn parse(text: &str, name: &str) -> Result<Config> {
    let line_at =
        |offset: usize| text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1;
    let located = |error: toml::de::Error| {
        let line = line_at(error.span().map_or(0, |span| span.start));
        let code = text.lines().nth(line - 1).unwrap_or_default().trim();
        anyhow!("{name}:{line}: {}, in `{code}`", error.message())
    };
    let table: BTreeMap<Spanned<String>, toml::Value> = toml::from_str(text).map_err(located)?;
    if let Some(key) = table.keys().find(|key| !KEYS.contains(&key.get_ref().as_str())) {
        bail!(
            "{name}:{}: {}",
            line_at(key.span().start),
            words::unknown("key", key.get_ref(), &KEYS)
        );
    }
    toml::from_str(text).map_err(located)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_list_of_keys_is_that_of_the_struct() {
        let error = toml::from_str::<Config>("other = 1").unwrap_err();
        let mut fields: Vec<_> = error.message().split('`').skip(3).step_by(2).collect();
        fields.sort();
        assert_eq!(fields, KEYS);
    }

    #[test]
    fn errors_name_the_line_and_the_cause() {
        let error = |text| parse(text, "t.toml").unwrap_err().to_string();
        assert!(
            error("\nstub = 'a'")
                .starts_with("t.toml:2: unknown key `stub`; did you mean `stubs`?")
        );
        assert_eq!(
            error("\n\nkinds = 3"),
            "t.toml:3: expected a string or an array of strings, in `kinds = 3`"
        );
        assert!(error("jdk = \"a").starts_with("t.toml:1: "));
    }
}
