//! The grammar of the command line.

use crate::report::Format;
use clap::builder::PossibleValuesParser;
use clap::{Args, ColorChoice, Parser, Subcommand, ValueHint};

const AFTER_HELP: &str = "\
An argument @FILE stands for the arguments in that file. Flags win over tainttyper.toml.
Exit status: 0 nothing found, 1 findings, 2 something could not be checked or the call was wrong.";

/// A fast taint checker for Java: finds outside data that reaches queries, commands, files and pages.
#[derive(Parser)]
#[command(name = "tainttyper", bin_name = "tainttyper", version, after_help = AFTER_HELP, args_override_self = true)]
pub enum Command {
    /// Check each method against the declared @Untainted and @PolyTaint qualifiers
    #[command(after_help = AFTER_HELP)]
    Check(Findings),
    /// Find flows from known sources to sinks; needs no annotations
    #[command(after_help = AFTER_HELP)]
    Scan(Findings),
    /// Write the annotations that leave `check` the fewest errors
    #[command(after_help = AFTER_HELP)]
    Infer(Infer),
    /// Check again whenever a file is saved
    Watch(Watch),
    /// Show a kind's risk with a flawed and a mended example, or list the kinds
    Explain {
        /// A kind, such as sql, or its CWE number
        kind: Option<String>,
    },
    /// Show or stop the background process that keeps results between runs
    #[command(subcommand)]
    Daemon(Daemon),
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
    /// Look inside the analysis
    #[command(subcommand)]
    Debug(Debug),
}

#[derive(Subcommand)]
pub enum Daemon {
    /// Show the daemon's version, uptime, workspaces, memory and cache size
    Status,
    /// Let the daemon finish its work, and wait until it has exited
    Stop,
    /// Start a daemon unless one runs, and print its address and secrets, as the plugins do
    #[command(hide = true)]
    Start,
    /// Be the daemon
    #[command(hide = true)]
    Serve {
        /// Serve only the parent process, store nothing, and exit when standard input is closed
        #[arg(long)]
        private: bool,
    },
}

#[derive(Subcommand)]
pub enum Debug {
    /// Print the declaration that each method call resolves to
    Calls(Project),
}

#[derive(Args)]
pub struct Findings {
    #[command(flatten)]
    pub project: Project,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub baseline: Baseline,
    /// Record today's findings in the baseline
    #[arg(long, conflicts_with = "no_baseline")]
    pub write_baseline: bool,
}

#[derive(Args)]
pub struct Infer {
    #[command(flatten)]
    pub project: Project,
    #[command(flatten)]
    pub output: Output,
    /// Accepted, so that one argument file serves all verbs. `infer` always lists all errors that remain
    #[arg(long, value_name = "FILE", hide = true)]
    pub baseline: Option<String>,
    /// Print a patch and change nothing
    #[arg(long, help_heading = "Inference")]
    pub diff: bool,
    /// Assume nothing about outside callers, as a library must
    #[arg(long, help_heading = "Inference")]
    pub keep_public_api_tainted: bool,
    /// Annotate no type arguments (an ablation of the paper)
    #[arg(long, help_heading = "Inference")]
    pub no_type_arguments: bool,
    /// Infer no @PolyTaint (an ablation of the paper)
    #[arg(long, help_heading = "Inference")]
    pub no_poly_taint: bool,
}

#[derive(Args)]
pub struct Watch {
    /// Run `scan` instead of `check`
    #[arg(long)]
    pub scan: bool,
    /// Look for changes twice a second, where the file system sends no events
    #[arg(long)]
    pub poll: bool,
    #[command(flatten)]
    pub project: Project,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub baseline: Baseline,
}

#[derive(Args)]
pub struct Project {
    /// Files or folders of Java source [default: .]
    #[arg(value_name = "PATH", value_hint = ValueHint::AnyPath)]
    pub paths: Vec<String>,
    /// Jars and class folders, as for javac; also -cp
    #[arg(long, value_name = "LIST", alias = "classpath", value_hint = ValueHint::AnyPath)]
    pub class_path: Vec<String>,
    /// The JDK whose classes the sources use [default: JAVA_HOME, then the java on PATH]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub jdk: Option<String>,
    /// The encoding of the sources [default: detected]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// Check only the packages that match, or whose parent does [default: all in the sources]
    #[arg(long, value_name = "REGEX")]
    pub annotated_packages: Option<String>,
    /// Never report on or edit the files that match; repeatable
    #[arg(long = "exclude", value_name = "GLOB", alias = "excludes")]
    pub excludes: Vec<String>,
    /// A .astub file or a folder of them; repeatable; wins over the built-in ones
    #[arg(long, value_name = "PATH", value_hint = ValueHint::AnyPath)]
    pub stubs: Vec<String>,
    /// Know no sources, sinks or sanitizers but those of --stubs and the annotations
    #[arg(long)]
    pub no_builtin_stubs: bool,
    /// The kinds to look for, as `explain` lists them [default: all but log and regex]
    #[arg(long, value_name = "LIST")]
    pub kinds: Vec<String>,
    /// Of remote, file, console, environment and database [default: remote,file,console]
    #[arg(long, value_name = "LIST")]
    pub sources: Vec<String>,
    /// Leave out the findings below low, medium or high, and count them [default: low]
    #[arg(long, value_name = "LEVEL")]
    pub min_severity: Option<String>,
    /// Take every unannotated library method to return tainted data (an ablation of the paper)
    #[arg(long)]
    pub no_library_default: bool,
    /// Take static finals, enum constants and the like to be tainted (an ablation of the paper)
    #[arg(long)]
    pub no_untainted_defaults: bool,
    /// The settings file [default: the nearest tainttyper.toml]
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub config: Option<String>,
    /// Run in this process and store nothing
    #[arg(long)]
    pub no_daemon: bool,
}

#[derive(Args)]
pub struct Output {
    /// The form of the report [default: text]
    #[arg(long, value_parser = PossibleValuesParser::new(Format::NAMES))]
    pub format: Option<String>,
    /// Write the report here instead of to standard output
    #[arg(long, short, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub output: Option<String>,
    /// When to use colours
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    pub color: ColorChoice,
}

#[derive(Args)]
pub struct Baseline {
    /// Report only the findings that this file lacks [default: tainttyper-baseline.json, if it exists]
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub baseline: Option<String>,
    /// Report all findings
    #[arg(long, overrides_with = "baseline")]
    pub no_baseline: bool,
}
