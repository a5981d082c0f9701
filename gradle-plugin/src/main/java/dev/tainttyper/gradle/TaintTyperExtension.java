package dev.tainttyper.gradle;

import org.gradle.api.Project;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.DirectoryProperty;
import org.gradle.api.file.RegularFileProperty;
import org.gradle.api.provider.ListProperty;
import org.gradle.api.provider.Property;
import org.gradle.api.tasks.Input;
import org.gradle.api.tasks.InputFiles;
import org.gradle.api.tasks.Internal;
import org.gradle.api.tasks.Optional;
import org.gradle.api.tasks.PathSensitive;
import org.gradle.api.tasks.PathSensitivity;

/**
 * The {@code tainttyper} block. A setting starts as that of the parent project, or in the topmost
 * project as the Gradle property {@code tainttyper.NAME}. What stays unset comes from
 * tainttyper.toml. The inputs among them are those that can change a raw result.
 */
public class TaintTyperExtension {
  private final Property<String> annotatedPackages;
  private final ConfigurableFileCollection stubs;
  private final Property<Boolean> noBuiltinStubs;
  private final ListProperty<String> kinds;
  private final ListProperty<String> sources;
  private final Property<String> minSeverity;
  private final ListProperty<String> excludes;
  private final Property<Boolean> includeTests;
  private final RegularFileProperty config;
  private final RegularFileProperty baseline;
  private final Property<Boolean> writeBaseline;
  private final ListProperty<String> reports;
  private final DirectoryProperty reportDirectory;
  private final Property<Boolean> failOnFindings;
  private final Property<Boolean> failOnProblems;
  private final Property<Boolean> skip;
  private final Property<Boolean> noDaemon;
  private final RegularFileProperty binary;
  private final Property<Boolean> diff;
  private final Property<Boolean> keepPublicApiTainted;

  public TaintTyperExtension(Project project) {
    Defaults defaults = new Defaults(project);
    annotatedPackages = defaults.text("annotatedPackages", parent -> parent.annotatedPackages);
    stubs = defaults.files("stubs", parent -> parent.stubs);
    noBuiltinStubs = defaults.flag("noBuiltinStubs", false, parent -> parent.noBuiltinStubs);
    kinds = defaults.list("kinds", parent -> parent.kinds);
    sources = defaults.list("sources", parent -> parent.sources);
    minSeverity = defaults.text("minSeverity", parent -> parent.minSeverity);
    excludes = defaults.list("excludes", parent -> parent.excludes);
    includeTests = defaults.flag("includeTests", false, parent -> parent.includeTests);
    config = defaults.file("config", parent -> parent.config);
    baseline = defaults.file("baseline", parent -> parent.baseline);
    writeBaseline = defaults.flag("writeBaseline", false, parent -> parent.writeBaseline);
    reports = defaults.list("reports", parent -> parent.reports);
    reportDirectory =
        defaults.directory(
            "reportDirectory", "reports/tainttyper", parent -> parent.reportDirectory);
    failOnFindings = defaults.flag("failOnFindings", true, parent -> parent.failOnFindings);
    failOnProblems = defaults.flag("failOnProblems", true, parent -> parent.failOnProblems);
    skip = defaults.flag("skip", false, parent -> parent.skip);
    noDaemon = defaults.flag("noDaemon", false, parent -> parent.noDaemon);
    binary = defaults.file("binary", parent -> parent.binary);
    diff = defaults.flag("diff", false, parent -> parent.diff);
    keepPublicApiTainted =
        defaults.flag("keepPublicApiTainted", false, parent -> parent.keepPublicApiTainted);
  }

  /** A regular expression for the packages to check. By default all of the build's. */
  @Input
  @Optional
  public Property<String> getAnnotatedPackages() {
    return annotatedPackages;
  }

  /** Stub files, or folders of them. */
  @InputFiles
  @PathSensitive(PathSensitivity.RELATIVE)
  public ConfigurableFileCollection getStubs() {
    return stubs;
  }

  /** Whether to leave out the built-in models of libraries. */
  @Input
  public Property<Boolean> getNoBuiltinStubs() {
    return noBuiltinStubs;
  }

  /** The kinds of sink to report, such as sql and path, in place of the default ones. */
  @Input
  public ListProperty<String> getKinds() {
    return kinds;
  }

  /** The groups of sources, such as remote and file, in place of the default ones. */
  @Input
  public ListProperty<String> getSources() {
    return sources;
  }

  /** The least severity to report: low, medium or high. By default low. */
  @Internal
  public Property<String> getMinSeverity() {
    return minSeverity;
  }

  /** Globs, from the root of the build, for files that are never reported on or edited. */
  @Input
  public ListProperty<String> getExcludes() {
    return excludes;
  }

  /** Whether to analyze the source sets of tests too. */
  @Internal
  public Property<Boolean> getIncludeTests() {
    return includeTests;
  }

  /** The file that gives what is not set here. By default the nearest tainttyper.toml. */
  @Internal
  public RegularFileProperty getConfig() {
    return config;
  }

  /** The file of accepted findings. By default tainttyper-baseline.json, if it exists. */
  @Internal
  public RegularFileProperty getBaseline() {
    return baseline;
  }

  /** Whether to record the findings in the baseline, and not fail on them. */
  @Internal
  public Property<Boolean> getWriteBaseline() {
    return writeBaseline;
  }

  /** The reports to write: any of text, json, sarif and html. */
  @Internal
  public ListProperty<String> getReports() {
    return reports;
  }

  /** Where reports go. By default build/reports/tainttyper in the root project. */
  @Internal
  public DirectoryProperty getReportDirectory() {
    return reportDirectory;
  }

  /** Whether findings fail the build, or only warn. */
  @Internal
  public Property<Boolean> getFailOnFindings() {
    return failOnFindings;
  }

  /** Whether a file that could not be checked fails the build, or only warns. */
  @Internal
  public Property<Boolean> getFailOnProblems() {
    return failOnProblems;
  }

  /** Whether to leave this project out. */
  @Internal
  public Property<Boolean> getSkip() {
    return skip;
  }

  /** Whether to work without the daemon, so that no process outlives the build. */
  @Internal
  public Property<Boolean> getNoDaemon() {
    return noDaemon;
  }

  /** The tainttyper executable. By default the artifact for this platform, else that on PATH. */
  @Internal
  public RegularFileProperty getBinary() {
    return binary;
  }

  /** Whether taintInfer writes infer.patch to the report directory, and changes no source. */
  @Internal
  public Property<Boolean> getDiff() {
    return diff;
  }

  /** Whether taintInfer lets outside callers pass tainted data to the public API. */
  @Internal
  public Property<Boolean> getKeepPublicApiTainted() {
    return keepPublicApiTainted;
  }
}
