package dev.tainttyper.gradle;

import dev.tainttyper.qual.Untainted;
import java.io.File;
import java.net.URISyntaxException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.function.BooleanSupplier;
import java.util.regex.Pattern;
import org.gradle.api.Action;
import org.gradle.api.DefaultTask;
import org.gradle.api.GradleException;
import org.gradle.api.Plugin;
import org.gradle.api.Project;
import org.gradle.api.execution.TaskExecutionGraph;
import org.gradle.api.file.FileCollection;
import org.gradle.api.tasks.SourceSet;
import org.gradle.language.base.plugins.LifecycleBasePlugin;

/** The plugin {@code dev.tainttyper}. It covers the project that applies it and all below that. */
public class TaintTyperPlugin implements Plugin<Project> {
  private static final String EXTENSION = "tainttyper";
  private static final String CHECK = "taintCheck";
  private static final Pattern TEST_NAME = Pattern.compile("(^test|Test)s?($|[A-Z0-9])");

  @Override
  public void apply(Project project) {
    TaintTyperExtension settings =
        project.getExtensions().create(EXTENSION, TaintTyperExtension.class, project);
    if (Defaults.parentSettings(project) == null) {
      BinaryArtifact.register(project);
    }
    WholeBuild build = new WholeBuild(project);
    if (project.getParent() != null) {
      registerAlias(project, WholeBuild.SCAN);
      registerAlias(project, WholeBuild.INFER);
    }

    List<Object> checks = new ArrayList<>();
    Compat.register(
        project,
        CHECK,
        DefaultTask.class,
        task -> {
          task.setGroup(LifecycleBasePlugin.VERIFICATION_GROUP);
          task.setDescription("Checks that each method agrees with the declared taint qualifiers.");
          task.dependsOn(checks, ":" + WholeBuild.REPORT);
        });
    project
        .getPluginManager()
        .withPlugin(
            "java-base",
            java -> {
              Compat.configure(project, "check", task -> task.dependsOn(CHECK));
              Compat.sourceSets(project)
                  .all(sourceSet -> checks.add(addSourceSet(project, sourceSet, settings, build)));
            });
    for (Project child : project.getChildProjects().values()) {
      child.getPluginManager().apply(TaintTyperPlugin.class);
      checks.add(child.absoluteProjectPath(CHECK));
    }
  }

  /** Gives what {@code taintCheck} depends on for this source set. */
  private static Callable<List<String>> addSourceSet(
      Project project, SourceSet sourceSet, TaintTyperExtension settings, WholeBuild build) {
    project
        .getDependencies()
        .add(sourceSet.getCompileOnlyConfigurationName(), project.files(annotations()));
    String name = sourceSet.getName();
    String suffix = Character.toUpperCase(name.charAt(0)) + name.substring(1);
    String check = CHECK + suffix;
    registerCheck(project, sourceSet, check, settings, build);
    FileCollection inputs = registerInputs(project, sourceSet, "taintInputs" + suffix);

    boolean isTest = TEST_NAME.matcher(name).find();
    BooleanSupplier isIncluded = () -> !isTest || settings.getIncludeTests().get();
    Callable<FileCollection> includedInputs =
        () -> isIncluded.getAsBoolean() ? inputs : project.files();
    build.inputs().from(includedInputs);
    return () ->
        isIncluded.getAsBoolean() ? Collections.singletonList(check) : Collections.emptyList();
  }

  private static void registerCheck(
      Project project,
      SourceSet sourceSet,
      String name,
      TaintTyperExtension settings,
      WholeBuild build) {
    Compat.register(
        project,
        name,
        Compat.checkType(),
        task -> {
          task.setDescription("Checks the taint qualifiers of " + sourceSet + ".");
          task.takeSourceSet(project, sourceSet);
          task.finalizedBy(":" + WholeBuild.REPORT);
        });
    String path = project.absoluteProjectPath(name);
    build.checks().add(path);
    // The result that an earlier build left is current only if this one runs the task.
    Action<TaskExecutionGraph> addResult =
        graph -> {
          if (graph.hasTask(path)
              && project.getTasks().getByName(name).getEnabled()
              && !settings.getSkip().get()) {
            build.results().from(SourceSetTask.outputOf(project, name));
          }
        };
    project.getGradle().getTaskGraph().whenReady(addResult);
  }

  private static FileCollection registerInputs(Project project, SourceSet sourceSet, String name) {
    Compat.register(
        project,
        name,
        TaintInputs.class,
        task -> {
          task.setDescription("Describes " + sourceSet + " for taintScan and taintInfer.");
          task.takeSourceSet(project, sourceSet);
        });
    return project
        .files(SourceSetTask.outputOf(project, name))
        .builtBy(project.absoluteProjectPath(name));
  }

  /** Lets a task of the whole build be called in the folder of any project. */
  private static void registerAlias(Project project, String name) {
    Compat.register(project, name, DefaultTask.class, task -> task.dependsOn(":" + name));
  }

  /** The jar that came with the plugin, so that the project needs no repository that has it. */
  private static File annotations() {
    try {
      return new File(Untainted.class.getProtectionDomain().getCodeSource().getLocation().toURI());
    } catch (URISyntaxException e) {
      throw new GradleException("Cannot locate the jar of TaintTyper's annotations.", e);
    }
  }
}
