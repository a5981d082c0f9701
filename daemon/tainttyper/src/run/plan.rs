//! Turns a client's request into a valid plan: its settings laid over `tainttyper.toml` and the defaults.

use super::config::Config;
use crate::protocol::{Client, RunRequest, Settings, Verb};
use crate::report::Format;
use crate::{paths, words};
use anyhow::{Context, Result, anyhow, bail, ensure};
use std::path::{Path, PathBuf};
use tainttyper_engine::{self as engine, Kind, Kinds, Severity, SourceGroups};

const DEFAULT_BASELINE: &str = "tainttyper-baseline.json";

pub struct Plan {
    pub request: engine::Request,
    pub verb: Verb,
    pub client: Client,
    pub config_file: Option<PathBuf>,
    pub baseline: BaselineUse,
    pub min_severity: Severity,
    pub outputs: Vec<Output>,
}

pub enum BaselineUse {
    None,
    Apply(PathBuf),
    Record(PathBuf),
}

pub struct Output {
    pub format: Format,
    /// `None` sends the report to the client.
    pub file: Option<PathBuf>,
    pub color: bool,
}

impl Plan {
    pub fn new(request: &RunRequest) -> Result<Plan> {
        let base = Path::new(&request.base);
        ensure!(base.is_absolute(), "the request's base folder `{}` is not absolute", request.base);
        let base = &paths::resolve(base, "");
        let given = &request.settings.clone().unwrap_or_default();
        let config = &Config::load(base, given.config.as_deref())?;
        let layers = Layers { base, given, config };
        Ok(Plan {
            request: engine::Request {
                verb: layers.verb(request.verb())?,
                base: base.clone(),
                inputs: layers.inputs(request)?,
                settings: layers.settings()?,
                changed: layers.resolve_all(&request.changed),
            },
            verb: request.verb(),
            client: request.client(),
            config_file: config.file.clone(),
            baseline: layers.baseline(request)?,
            min_severity: layers.min_severity()?,
            outputs: layers.outputs(request)?,
        })
    }

    pub fn base(&self) -> &Path {
        &self.request.base
    }

    /// The roots that are reported on.
    pub fn roots(&self) -> impl Iterator<Item = &Path> {
        self.request
            .inputs
            .sources
            .iter()
            .filter(|root| !root.is_context)
            .map(|root| root.path.as_path())
    }

    pub fn is_diff(&self) -> bool {
        matches!(self.request.verb, engine::Verb::Infer(options) if options.diff)
    }
}

struct Layers<'a> {
    base: &'a Path,
    given: &'a Settings,
    config: &'a Config,
}

impl Layers<'_> {
    fn verb(&self, verb: Verb) -> Result<engine::Verb> {
        let Layers { given, config, .. } = self;
        Ok(match verb {
            Verb::Unspecified => {
                bail!("the request names no verb that version {} knows", crate::VERSION)
            }
            Verb::Check => engine::Verb::Check,
            Verb::Scan => engine::Verb::Scan,
            Verb::Infer => engine::Verb::Infer(engine::InferOptions {
                diff: given.diff,
                keep_public_api_tainted: given
                    .keep_public_api_tainted
                    .unwrap_or(config.keep_public_api_tainted),
                no_type_arguments: given.no_type_arguments.unwrap_or(config.no_type_arguments),
                no_poly_taint: given.no_poly_taint.unwrap_or(config.no_poly_taint),
            }),
        })
    }

    fn inputs(&self, request: &RunRequest) -> Result<engine::Inputs> {
        let mut sources = Vec::new();
        for root in &request.roots {
            let path = paths::resolve(self.base, &root.path);
            paths::require("the source path", self.base, &path)?;
            let encoding = root.encoding.clone().or_else(|| self.config.encoding.clone());
            sources.push(engine::SourceRoot { path, encoding, is_context: root.is_context });
        }
        let class_path = if request.class_path.is_empty() {
            let entries = self.config.class_path.0.iter().flat_map(std::env::split_paths);
            entries.map(|entry| paths::resolve(&self.config.folder, entry)).collect()
        } else {
            self.resolve_all(&request.class_path)
        };
        Ok(engine::Inputs {
            sources,
            class_path,
            module_outputs: self.resolve_all(&request.module_outputs),
            jdk: paths::resolve(self.base, &request.jdk),
            excludes: self.excludes()?,
            is_from_build: request.client() != Client::CommandLine,
        })
    }

    fn excludes(&self) -> Result<Vec<String>> {
        let validate = |globs: &[String]| {
            globs.iter().try_for_each(|glob| match globset::Glob::new(glob) {
                Ok(_) => Ok(()),
                Err(error) => Err(anyhow!("bad exclude pattern `{glob}`: {}", error.kind())),
            })
        };
        if !self.given.excludes.is_empty() {
            validate(&self.given.excludes)?;
            return Ok(self.given.excludes.clone());
        }
        let globs = &self.config.excludes.0;
        self.in_config(validate(globs))?;
        if self.config.folder == self.base {
            return Ok(globs.clone());
        }
        let folder = self.config.folder.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
        let folder = globset::escape(folder.trim_end_matches('/'));
        Ok(globs.iter().map(|glob| format!("{folder}/{}", glob.trim_start_matches("./"))).collect())
    }

    fn settings(&self) -> Result<engine::Settings> {
        let Layers { given, config, .. } = self;
        let kinds = match &config.kinds {
            _ if !given.kinds.is_empty() => parse_kinds(&given.kinds)?,
            Some(names) => self.in_config(parse_kinds(&names.0))?,
            None => Kinds::ON_BY_DEFAULT,
        };
        let sources = match &config.sources {
            _ if !given.sources.is_empty() => parse_sources(&given.sources)?,
            Some(names) => self.in_config(parse_sources(&names.0))?,
            None => SourceGroups::ON_BY_DEFAULT,
        };
        Ok(engine::Settings {
            annotated_packages: given
                .annotated_packages
                .clone()
                .or_else(|| config.annotated_packages.clone()),
            stubs: self.stubs()?,
            no_builtin_stubs: given.no_builtin_stubs.unwrap_or(config.no_builtin_stubs),
            kinds,
            sources,
            no_library_default: given.no_library_default.unwrap_or(config.no_library_default),
            no_untainted_defaults: given
                .no_untainted_defaults
                .unwrap_or(config.no_untainted_defaults),
        })
    }

    fn stubs(&self) -> Result<Vec<PathBuf>> {
        let existing =
            |path: PathBuf| paths::require("the stub path", self.base, &path).map(|()| path);
        if self.given.stubs.is_empty() {
            self.in_config(
                self.config
                    .stubs
                    .0
                    .iter()
                    .map(|path| existing(self.config.resolve(path)))
                    .collect(),
            )
        } else {
            self.resolve_all(&self.given.stubs).into_iter().map(existing).collect()
        }
    }

    fn baseline(&self, request: &RunRequest) -> Result<BaselineUse> {
        let is_recording = self.given.write_baseline;
        if request.verb() == Verb::Infer {
            ensure!(!is_recording, "a baseline is recorded by `check` or `scan`, not by `infer`");
            return Ok(BaselineUse::None);
        }
        let named = match (&self.given.baseline, &self.config.baseline) {
            (Some(file), _) => Some((self.base, file)),
            (None, file) => file.as_ref().map(|file| (self.config.folder.as_path(), file)),
        };
        let is_off = named.is_some_and(|(_, file)| file.is_empty());
        ensure!(
            !(is_off && is_recording),
            "cannot record a baseline while the baseline is turned off"
        );
        let file = named.map_or(self.config.resolve(DEFAULT_BASELINE), |(folder, file)| {
            paths::resolve(folder, file)
        });
        if is_off
            || !request.save_result.is_empty()
            || (named.is_none() && !is_recording && !file.exists())
        {
            return Ok(BaselineUse::None);
        }
        if is_recording {
            return Ok(BaselineUse::Record(file));
        }
        let how = super::summary::record_command(request.client(), request.verb());
        paths::require("the baseline", self.base, &file)
            .map_err(|error| anyhow!("{error}\nRecord it with `{how}`."))?;
        Ok(BaselineUse::Apply(file))
    }

    fn min_severity(&self) -> Result<Severity> {
        match (&self.given.min_severity, &self.config.min_severity) {
            (Some(name), _) => parse_severity(name),
            (None, Some(name)) => self.in_config(parse_severity(name)),
            (None, None) => Ok(Severity::Low),
        }
    }

    fn outputs(&self, request: &RunRequest) -> Result<Vec<Output>> {
        let output = |report: &crate::protocol::Report| {
            let file = (!report.path.is_empty()).then(|| paths::resolve(self.base, &report.path));
            Ok(Output { format: Format::named(&report.format)?, file, color: report.color })
        };
        request.reports.iter().map(output).collect()
    }

    fn resolve_all(&self, given: &[String]) -> Vec<PathBuf> {
        given
            .iter()
            .filter(|path| !path.is_empty())
            .map(|path| paths::resolve(self.base, path))
            .collect()
    }

    /// Names the file in an error about one of its values.
    fn in_config<T>(&self, result: Result<T>) -> Result<T> {
        result.with_context(|| {
            self.config.file.as_ref().map(|file| paths::shown(self.base, file)).unwrap_or_default()
        })
    }
}

fn names(lists: &[String]) -> impl Iterator<Item = &str> {
    lists.iter().flat_map(|list| list.split(',')).map(str::trim).filter(|name| !name.is_empty())
}

pub fn parse_kind(name: &str) -> Result<Kind> {
    Kind::named(name).with_context(|| {
        words::unknown("kind", name, &Kind::all().map(Kind::name).collect::<Vec<_>>())
    })
}

fn parse_severity(name: &str) -> Result<Severity> {
    Severity::named(name)
        .with_context(|| words::unknown("severity level", name, &Severity::ALL.map(Severity::name)))
}

// An empty list, as from an unset shell variable, would make any project look clean.
fn parse_kinds(lists: &[String]) -> Result<Kinds> {
    ensure!(
        names(lists).next().is_some(),
        "the list of kinds is empty; for no built-in kind, give `general`"
    );
    names(lists).try_fold(Kinds::GENERAL, |kinds, name| Ok(kinds | parse_kind(name)?.into()))
}

fn parse_sources(lists: &[String]) -> Result<SourceGroups> {
    ensure!(
        names(lists).next().is_some(),
        "the list of source groups is empty; for no group, give `none`"
    );
    names(lists).filter(|&name| name != "none").try_fold(SourceGroups::empty(), |groups, name| {
        let unknown = || words::unknown("source group", name, &SourceGroups::NAMES);
        Ok(groups | SourceGroups::named(name).with_context(unknown)?)
    })
}
