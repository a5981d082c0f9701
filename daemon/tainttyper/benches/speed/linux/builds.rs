//! What the plugins add to a build in which nothing has changed. `make stage` has put them into target/repository.

use super::measure::{Outcome, run};
use super::ours::stop_daemon;
use super::subject::{Subject, output_of, script};
use super::tables::{Column, Measure};
use anyhow::{Context, Result, ensure};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const VERSION: &str = env!("CARGO_PKG_VERSION");
const ROUNDS: usize = 21;
/// Gradle's daemon gets faster for about this many builds.
const WARM_UP_ROUNDS: usize = 30;

pub fn measure(subject: &Subject, column: &mut Column) -> Result<()> {
    let repository = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../target/repository");
    ensure!(
        repository.join("dev/tainttyper").exists(),
        "the plugins are missing; use `make bench`"
    );
    script("private-repository", &[&repository.to_string_lossy()])?;
    let builds =
        Builds { subject, repository: repository.canonicalize()?, libraries: libraries(subject)? };
    let outcome = builds.maven(column).and_then(|()| builds.gradle(column));
    let stopped = builds.build("gradle", "gradle-plain", "--stop");
    stop_daemon(subject)?;
    outcome.and(stopped.map(drop))
}

struct Builds<'a> {
    subject: &'a Subject,
    repository: PathBuf,
    /// Group, artifact and version.
    libraries: Vec<[String; 3]>,
}

impl Builds<'_> {
    fn maven(&self, column: &mut Column) -> Result<()> {
        let dependency = |[group, artifact, version]: &[String; 3]| {
            format!(
                "<dependency><groupId>{group}</groupId><artifactId>{artifact}</artifactId><version>{version}</version>
                 <exclusions><exclusion><groupId>*</groupId><artifactId>*</artifactId></exclusion></exclusions>
                 </dependency>"
            )
        };
        let dependencies: String = self.libraries.iter().map(dependency).collect();
        let pom = |plugin: &str| {
            format!(
                "<project><modelVersion>4.0.0</modelVersion>
                 <groupId>local</groupId><artifactId>subject</artifactId><version>1</version>
                 <properties><project.build.sourceEncoding>UTF-8</project.build.sourceEncoding>
                 <maven.compiler.release>17</maven.compiler.release><maven.compiler.proc>none</maven.compiler.proc>
                 </properties>
                 <dependencies>{dependencies}</dependencies>
                 <build><plugins><plugin><artifactId>maven-compiler-plugin</artifactId><version>3.16.0</version></plugin>
                 {plugin}</plugins></build></project>"
            )
        };
        let plugin = format!(
            "<plugin><groupId>dev.tainttyper</groupId><artifactId>tainttyper-maven-plugin</artifactId>
             <version>{VERSION}</version></plugin>"
        );
        self.write("maven-plain", &[("pom.xml", &pom(""))])?;
        self.write("maven-checked", &[("pom.xml", &pom(&plugin))])?;
        self.build("mvn", "maven-checked", "-B tainttyper:check -Dtainttyper.writeBaseline")?;
        let runs = [
            (Measure::Maven, "maven-plain", "-B compile"),
            (Measure::MavenWithCheck, "maven-checked", "-B compile tainttyper:check"),
        ];
        self.compare("mvn", runs, 2, column)
    }

    fn gradle(&self, column: &mut Column) -> Result<()> {
        let dependency = |library: &[String; 3]| {
            format!("compileOnly('{}') {{ transitive = false }}\n", library.join(":"))
        };
        let dependencies: String = self.libraries.iter().map(dependency).collect();
        let plain = format!(
            "apply plugin: 'java'
             repositories {{ mavenLocal() }}
             compileJava.options.encoding = 'UTF-8'
             compileJava.options.compilerArgs << '-proc:none'
             dependencies {{\n{dependencies}}}"
        );
        let checked = format!("plugins {{ id 'dev.tainttyper' version '{VERSION}' }}\n{plain}");
        let settings = ("settings.gradle", "pluginManagement { repositories { mavenLocal() } }");
        self.write("gradle-plain", &[settings, ("build.gradle", &plain)])?;
        self.write("gradle-checked", &[settings, ("build.gradle", &checked)])?;
        self.build("gradle", "gradle-checked", "taintCheck -Ptainttyper.writeBaseline")?;
        let runs = [
            (Measure::Gradle, "gradle-plain", "classes"),
            (Measure::GradleWithCheck, "gradle-checked", "classes taintCheck"),
        ];
        self.compare("gradle", runs, WARM_UP_ROUNDS, column)
    }

    fn write(&self, project: &str, files: &[(&str, &str)]) -> Result<()> {
        let folder = self.subject.path(project);
        fs::create_dir_all(folder.join("src/main"))?;
        output_of(
            Command::new("cp")
                .arg("-R")
                .arg(self.subject.path("src"))
                .arg(folder.join("src/main/java")),
        )?;
        files.iter().try_for_each(|(name, text)| Ok(fs::write(folder.join(name), text)?))
    }

    /// Each run is a measure, a project and the arguments.
    fn compare(
        &self,
        tool: &str,
        runs: [(Measure, &str, &str); 2],
        warm_up: usize,
        column: &mut Column,
    ) -> Result<()> {
        for round in 0..warm_up + ROUNDS {
            for (measure, project, arguments) in runs {
                let outcome = self.build(tool, project, arguments)?;
                if round >= warm_up {
                    column.record(measure, outcome);
                }
            }
        }
        Ok(())
    }

    fn build(&self, tool: &str, project: &str, arguments: &str) -> Result<Outcome> {
        let mut command = self.subject.command(tool)?;
        // Its own home, so that stopping its daemon stops none of the user's.
        command
            .current_dir(self.subject.path(project))
            .env("GRADLE_USER_HOME", self.subject.path("gradle-home"));
        command
            .arg(format!("-Dmaven.repo.local={}", self.repository.display()))
            .args(arguments.split(' '));
        let outcome = run(&mut command, |status| status == 0)?;
        let output = || {
            ["out.txt", "err.txt"]
                .map(|name| fs::read_to_string(self.subject.path(name)).unwrap_or_default())
        };
        ensure!(outcome.seconds().is_some(), "`{tool} {arguments}` failed:\n{}", output().concat());
        Ok(outcome.without_memory())
    }
}

/// The coordinates of the subject's jars, which their places in the Maven repository spell.
fn libraries(subject: &Subject) -> Result<Vec<[String; 3]>> {
    let repository = script("local-repository", &[])? + "/";
    let coordinates = |jar: &str| {
        let parts: Vec<_> = jar.strip_prefix(&repository)?.split('/').collect();
        let [group @ .., artifact, version, _] = &parts[..] else { return None };
        Some([group.join("."), artifact.to_string(), version.to_string()])
    };
    let jars = subject.class_path.trim().split(':');
    jars.map(|jar| coordinates(jar).with_context(|| format!("{jar} is not in {repository}")))
        .collect()
}
