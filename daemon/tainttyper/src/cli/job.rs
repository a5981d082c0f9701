//! A command's arguments as a request, with what only the client needs to know.

use super::{args, jdk};
use crate::paths;
use crate::protocol::{Report, RunRequest, Settings, SourceRoot, Verb};
use crate::report::Format;
use crate::run::config::{self, Config};
use anyhow::{Context, Result, ensure};
use clap::ColorChoice;
use std::path::{Path, PathBuf};

pub struct Job {
    pub request: RunRequest,
    pub no_daemon: bool,
    /// Where the report or patch goes instead of standard output. The client writes it, since only in this
    /// process does a name such as /dev/stderr mean what the user meant.
    pub file: Option<PathBuf>,
    /// Whether standard output shows the problems and the summary, so that standard error need not.
    pub is_self_explaining: bool,
    default_format: Option<String>,
}

impl Job {
    pub fn new(verb: Verb, project: &args::Project, cwd: &Path) -> Result<Job> {
        let given_roots: Vec<_> =
            project.paths.iter().map(|path| paths::resolve(cwd, path)).collect();
        let config_file = project.config.clone().or_else(|| config_above(&given_roots));
        let config = Config::load(cwd, config_file.as_deref())?;
        let roots = match &config.paths.0[..] {
            _ if !given_roots.is_empty() => given_roots,
            [] => vec![cwd.to_owned()],
            paths => paths.iter().map(|path| config.resolve(path)).collect(),
        };
        let root = |path: &PathBuf| {
            Ok(SourceRoot {
                path: text(path)?,
                encoding: project.encoding.clone(),
                is_context: false,
            })
        };
        let given_jdk = project.jdk.as_ref().map(|jdk| paths::resolve(cwd, jdk));
        let jdk = jdk::find(cwd, given_jdk.or_else(|| Some(config.resolve(config.jdk.as_ref()?))))?;
        let class_path = project.class_path.iter().flat_map(std::env::split_paths);
        let request = RunRequest {
            verb: verb.into(),
            base: text(cwd)?,
            roots: roots.iter().map(root).collect::<Result<_>>()?,
            class_path: class_path.map(|entry| text(&entry)).collect::<Result<_>>()?,
            jdk: text(&jdk)?,
            settings: Some(Settings {
                config: config_file,
                annotated_packages: project.annotated_packages.clone(),
                stubs: project.stubs.clone(),
                no_builtin_stubs: project.no_builtin_stubs.then_some(true),
                kinds: project.kinds.clone(),
                sources: project.sources.clone(),
                min_severity: project.min_severity.clone(),
                excludes: project.excludes.clone(),
                no_library_default: project.no_library_default.then_some(true),
                no_untainted_defaults: project.no_untainted_defaults.then_some(true),
                ..Settings::default()
            }),
            ..RunRequest::default()
        };
        let no_daemon = project.no_daemon || config.no_daemon;
        Ok(Job {
            request,
            no_daemon,
            file: None,
            is_self_explaining: false,
            default_format: config.format,
        })
    }

    pub fn findings(verb: Verb, args: &args::Findings, cwd: &Path) -> Result<Job> {
        let mut job = Job::new(verb, &args.project, cwd)?.with_baseline(&args.baseline);
        job.settings().write_baseline = args.write_baseline;
        job.with_output(&args.output, cwd)
    }

    pub fn watch(args: &args::Watch, cwd: &Path) -> Result<Job> {
        let verb = if args.scan { Verb::Scan } else { Verb::Check };
        Job::new(verb, &args.project, cwd)?
            .with_baseline(&args.baseline)
            .with_output(&args.output, cwd)
    }

    pub fn infer(args: &args::Infer, cwd: &Path) -> Result<Job> {
        let mut job = Job::new(Verb::Infer, &args.project, cwd)?;
        let settings = job.settings();
        settings.diff = args.diff;
        settings.keep_public_api_tainted = args.keep_public_api_tainted.then_some(true);
        settings.no_type_arguments = args.no_type_arguments.then_some(true);
        settings.no_poly_taint = args.no_poly_taint.then_some(true);
        if !args.diff {
            return job.with_output(&args.output, cwd);
        }
        let format = args.output.format.as_deref().unwrap_or("text");
        ensure!(
            matches!(format, "text" | "json"),
            "a report in {format} cannot hold the patch of --diff"
        );
        if format == "json" {
            return job.with_output(&args.output, cwd);
        }
        // With no report asked for, the output is the patch.
        Ok(Job { file: output_file(&args.output, cwd), ..job })
    }

    fn settings(&mut self) -> &mut Settings {
        self.request.settings.get_or_insert_default()
    }

    fn with_baseline(mut self, args: &args::Baseline) -> Job {
        self.settings().baseline =
            if args.no_baseline { Some(String::new()) } else { args.baseline.clone() };
        self
    }

    fn with_output(mut self, args: &args::Output, cwd: &Path) -> Result<Job> {
        let format =
            args.format.clone().or(self.default_format.take()).unwrap_or("text".to_owned());
        self.file = output_file(args, cwd);
        // clap has vetted the flag, so only the file's value can be wrong.
        self.is_self_explaining = Format::named(&format).context(config::FILE_NAME)?
            == Format::Text
            && self.file.is_none();
        let color = match args.color {
            ColorChoice::Auto => {
                self.file.is_none()
                    && anstream::AutoStream::choice(&std::io::stdout())
                        != anstream::ColorChoice::Never
            }
            choice => choice == ColorChoice::Always,
        };
        self.request.reports.push(Report { format, path: String::new(), color });
        Ok(self)
    }

    pub fn has_color(&self) -> bool {
        self.request.reports.iter().any(|report| report.color)
    }
}

fn output_file(args: &args::Output, cwd: &Path) -> Option<PathBuf> {
    args.output.as_ref().filter(|file| *file != "-").map(|file| paths::resolve(cwd, file))
}

/// The settings of the project that holds all the roots, which need not be the working directory's.
fn config_above(roots: &[PathBuf]) -> Option<String> {
    let shared = roots
        .first()?
        .ancestors()
        .find(|folder| roots.iter().all(|root| root.starts_with(folder)))?;
    text(&paths::find_upwards(shared, &[config::FILE_NAME])?).ok()
}

fn text(path: &Path) -> Result<String> {
    Ok(path.to_str().with_context(|| format!("the path {path:?} is not valid Unicode"))?.to_owned())
}
