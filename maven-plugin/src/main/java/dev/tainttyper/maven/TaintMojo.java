package dev.tainttyper.maven;

import dev.tainttyper.client.Answer;
import dev.tainttyper.client.Binary;
import dev.tainttyper.client.Inputs;
import dev.tainttyper.client.Jdk;
import dev.tainttyper.client.Printer;
import dev.tainttyper.client.Reports;
import dev.tainttyper.client.Session;
import dev.tainttyper.client.TaintTyperException;
import dev.tainttyper.protocol.Client;
import dev.tainttyper.protocol.RunRequest;
import dev.tainttyper.protocol.Settings;
import dev.tainttyper.protocol.Verb;
import java.io.File;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import javax.inject.Inject;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.plugin.AbstractMojo;
import org.apache.maven.plugin.MojoExecution;
import org.apache.maven.plugin.MojoExecutionException;
import org.apache.maven.plugin.MojoFailureException;
import org.apache.maven.plugins.annotations.Parameter;
import org.apache.maven.project.MavenProject;
import org.apache.maven.project.ProjectDependenciesResolver;
import org.apache.maven.toolchain.Toolchain;
import org.apache.maven.toolchain.ToolchainManager;
import org.eclipse.aether.RepositorySystem;
import org.eclipse.aether.artifact.DefaultArtifact;
import org.eclipse.aether.repository.RemoteRepository;
import org.eclipse.aether.resolution.ArtifactRequest;
import org.eclipse.aether.resolution.ArtifactResolutionException;

/** The settings and the course of all three goals. */
public abstract class TaintMojo extends AbstractMojo {
  /** A regular expression for the packages to check. By default all of the build's. */
  @Parameter(property = "tainttyper.annotatedPackages")
  private String annotatedPackages;

  /** Stub files, or folders of them. Like all paths here, relative to the root of the build. */
  @Parameter(property = "tainttyper.stubs")
  private List<String> stubs = new ArrayList<>();

  /** Whether to leave out the built-in models of libraries. */
  @Parameter(property = "tainttyper.noBuiltinStubs")
  private Boolean noBuiltinStubs;

  /** The kinds of sink to report, such as sql and path, in place of the default ones. */
  @Parameter(property = "tainttyper.kinds")
  private List<String> kinds = new ArrayList<>();

  /** The groups of sources, such as remote and file, in place of the default ones. */
  @Parameter(property = "tainttyper.sources")
  private List<String> sources = new ArrayList<>();

  /** The least severity to report: low, medium or high. By default low. */
  @Parameter(property = "tainttyper.minSeverity")
  private String minSeverity;

  /** Globs for files that are read, but never reported on or edited. */
  @Parameter(property = "tainttyper.excludes")
  private List<String> excludes = new ArrayList<>();

  /** Whether to analyze the test sources too. */
  @Parameter(property = "tainttyper.includeTests", defaultValue = "false")
  private boolean includeTests;

  /** The file that gives what is not set here. By default the nearest tainttyper.toml. */
  @Parameter(property = "tainttyper.config")
  private String config;

  /** The file of accepted findings. By default tainttyper-baseline.json, if it exists. */
  @Parameter(property = "tainttyper.baseline")
  private String baseline;

  /** Whether to record the findings in the baseline, and not fail on them. */
  @Parameter(property = "tainttyper.writeBaseline", defaultValue = "false")
  private boolean writeBaseline;

  /** The reports to write: any of text, json, sarif and html. */
  @Parameter(property = "tainttyper.reports")
  private List<String> reports = new ArrayList<>();

  /** Where reports go. By default target/tainttyper in the root of the build. */
  @Parameter(property = "tainttyper.reportDirectory")
  private String reportDirectory;

  /** Whether findings fail the build, or only warn. */
  @Parameter(property = "tainttyper.failOnFindings", defaultValue = "true")
  private boolean failOnFindings;

  /** Whether a file that could not be checked fails the build, or only warns. */
  @Parameter(property = "tainttyper.failOnProblems", defaultValue = "true")
  private boolean failOnProblems;

  /** Whether to leave this module out. */
  @Parameter(property = "tainttyper.skip", defaultValue = "false")
  private boolean skip;

  /** Whether to work without the daemon, so that no process outlives the build. */
  @Parameter(property = "tainttyper.noDaemon", defaultValue = "false")
  private boolean noDaemon;

  /** The tainttyper executable. By default the artifact for this platform, else that on PATH. */
  @Parameter(property = "tainttyper.binary")
  private String binary;

  @Parameter(defaultValue = "${session}", readonly = true, required = true)
  private MavenSession session;

  @Parameter(defaultValue = "${project}", readonly = true, required = true)
  private MavenProject project;

  @Parameter(defaultValue = "${mojoExecution}", readonly = true, required = true)
  private MojoExecution execution;

  @Inject private ProjectDependenciesResolver dependencyResolver;
  @Inject private RepositorySystem repositories;
  @Inject private ToolchainManager toolchains;

  private final Verb verb;

  TaintMojo(Verb verb) {
    this.verb = verb;
  }

  @Override
  public final void execute() throws MojoExecutionException, MojoFailureException {
    try {
      Reactor reactor = new Reactor(session, execution);
      Callable<?> run;
      if (skip) {
        getLog().info("TaintTyper is skipped.");
        run = reactor.arrive(project, null, null);
      } else {
        Session.preload();
        run = reactor.arrive(project, describeModule().toByteArray(), () -> runBuild(reactor));
      }
      if (run != null) {
        run.call();
      } else if (!skip) {
        getLog().info("The answer for the whole build comes with its last module.");
      }
    } catch (MojoFailureException | RuntimeException e) {
      throw e;
    } catch (Exception e) {
      throw new MojoExecutionException(e.getMessage(), e);
    }
  }

  /** The settings that the daemon reads. What is unset here comes from tainttyper.toml. */
  Settings.Builder settings() {
    Settings.Builder settings =
        Settings.newBuilder()
            .addAllStubs(given(stubs))
            .addAllKinds(given(kinds))
            .addAllSources(given(sources))
            .addAllExcludes(given(excludes))
            .setWriteBaseline(writeBaseline);
    Optional.ofNullable(annotatedPackages).ifPresent(settings::setAnnotatedPackages);
    Optional.ofNullable(noBuiltinStubs).ifPresent(settings::setNoBuiltinStubs);
    Optional.ofNullable(minSeverity).ifPresent(settings::setMinSeverity);
    Optional.ofNullable(config).ifPresent(settings::setConfig);
    Optional.ofNullable(baseline).ifPresent(settings::setBaseline);
    return settings;
  }

  private RunRequest describeModule() throws TaintTyperException {
    Inputs inputs = new Inputs();
    // Maven names source folders for an aggregator too, but compiles nothing there.
    if (!project.getPackaging().equals("pom")) {
      SourceSet main = new SourceSet(project, false);
      main.addTo(inputs, false);
      if (includeTests) {
        new SourceSet(project, true).addTo(inputs, false);
      }
      new Dependencies(session, project, includeTests)
          .addTo(inputs, dependencyResolver, verb != Verb.VERB_CHECK);
      inputs.setJdk(jdk(main));
    }
    return complete(inputs.toRequest()).build();
  }

  private RunRequest.Builder complete(RunRequest.Builder request) {
    return request
        .setVerb(verb)
        .setClient(Client.CLIENT_MAVEN)
        .setBase(Reactor.root(session).getBasedir().getAbsolutePath())
        .mergeSettings(settings().build());
  }

  private File jdk(SourceSet sourceSet) {
    Map<String, String> wanted = sourceSet.compilerToolchain();
    Toolchain toolchain =
        wanted == null ? toolchains.getToolchainFromBuildContext("jdk", session) : null;
    if (wanted == null && toolchain == null) {
      wanted = sourceSet.moduleToolchain();
    }
    if (wanted != null) {
      List<Toolchain> matches = toolchains.getToolchains(session, "jdk", wanted);
      if (matches.isEmpty()) {
        getLog().warn("No JDK toolchain matches " + wanted + ", so Maven's own JDK is used.");
      } else {
        toolchain = matches.get(0);
      }
    }
    String java = toolchain == null ? null : toolchain.findTool("java");
    return java == null ? Jdk.current() : new File(java).getParentFile().getParentFile();
  }

  private Void runBuild(Reactor reactor)
      throws TaintTyperException, MojoFailureException, IOException {
    Map<String, RunRequest> modules = new LinkedHashMap<>();
    for (Map.Entry<MavenProject, byte[]> module : reactor.requests().entrySet()) {
      RunRequest request = RunRequest.parseFrom(module.getValue());
      if (Inputs.hasSources(request)) {
        MavenProject owner = module.getKey();
        modules.put(owner.getGroupId() + ":" + owner.getArtifactId(), request);
      }
    }
    if (modules.isEmpty()) {
      String message = "This build has no Java sources, so nothing was analyzed.";
      if (reactor.isFromCommandLine() && failOnProblems) {
        throw new TaintTyperException(message);
      }
      getLog().warn(message);
      return null;
    }

    Printer printer = new MavenPrinter(getLog());
    File configured = binary == null ? null : fromRoot(binary);
    Answer answer;
    try (Session daemon = new Session(Binary.find(configured, this::resolveBinary), noDaemon)) {
      RunRequest.Builder request = complete(combine(modules, daemon, printer));
      Reports.addTo(request, given(reports), reportDirectory());
      answer = daemon.run(request.build());
    }
    boolean fails = answer.conclude(printer, failOnFindings, failOnProblems);
    answer.savePatch(printer, reportDirectory());
    if (fails) {
      throw new MojoFailureException(answer.headline());
    }
    return null;
  }

  /** Makes one request of those of the modules. Flows cross modules, so by default they merge. */
  RunRequest.Builder combine(Map<String, RunRequest> modules, Session daemon, Printer printer)
      throws TaintTyperException {
    return Inputs.merge(modules.values());
  }

  /** Where the goal keeps its files. */
  final File workDirectory() {
    return new File(Reactor.root(session).getBuild().getDirectory(), "tainttyper");
  }

  private File reportDirectory() {
    return reportDirectory == null ? workDirectory() : fromRoot(reportDirectory);
  }

  private File fromRoot(String path) {
    return Reactor.root(session).getBasedir().toPath().resolve(path).toFile();
  }

  private File resolveBinary() {
    List<RemoteRepository> remotes = new ArrayList<>(project.getRemotePluginRepositories());
    remotes.addAll(project.getRemoteProjectRepositories());
    DefaultArtifact artifact =
        new DefaultArtifact(
            Binary.GROUP, Binary.ARTIFACT, Binary.classifier(), Binary.EXTENSION, Binary.VERSION);
    try {
      return repositories
          .resolveArtifact(
              session.getRepositorySession(), new ArtifactRequest(artifact, remotes, null))
          .getArtifact()
          .getFile();
    } catch (ArtifactResolutionException e) {
      getLog().debug(e);
      return null;
    }
  }

  /** Maven gives null for an empty element, or for one whose property is not defined. */
  private static List<String> given(List<String> values) {
    List<String> given = new ArrayList<>(values);
    given.removeIf(value -> value == null || value.isEmpty());
    return given;
  }
}
