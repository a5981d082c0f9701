package dev.tainttyper.gradle;

import java.util.ArrayList;
import java.util.List;
import org.gradle.api.Project;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.plugins.ExtraPropertiesExtension;
import org.gradle.language.base.plugins.LifecycleBasePlugin;

/**
 * The root project's tasks, and what the source sets hand to them. Projects may load the plugin in
 * different class loaders, so what they share has only Gradle's and the JDK's types.
 */
final class WholeBuild {
  static final String REPORT = "taintReport";
  static final String SCAN = "taintScan";
  static final String INFER = "taintInfer";

  private static final String CHECKS = "dev.tainttyper.checks";
  private static final String RESULTS = "dev.tainttyper.results";
  private static final String INPUTS = "dev.tainttyper.inputs";

  private final ExtraPropertiesExtension shared;

  /** The first project to get here lends its settings to the tasks of the whole build. */
  WholeBuild(Project project) {
    Project root = project.getRootProject();
    shared = root.getExtensions().getExtraProperties();
    if (!shared.has(CHECKS)) {
      shared.set(CHECKS, new ArrayList<String>());
      shared.set(RESULTS, root.files());
      shared.set(INPUTS, root.files());
      registerTasks(root, project);
    } else if (project.equals(root)) {
      // As with `subprojects { apply ... }` ahead of the root's own `apply`.
      for (String name : new String[] {REPORT, SCAN, INFER}) {
        Compat.configure(root, name, task -> ((BuildTask) task).takeSettings(root));
      }
    }
  }

  /** The paths of all tasks that check a source set. */
  @SuppressWarnings("unchecked") // The key fixes the type.
  List<String> checks() {
    return (List<String>) shared.get(CHECKS);
  }

  /** The results of those checks that are part of this run. */
  ConfigurableFileCollection results() {
    return (ConfigurableFileCollection) shared.get(RESULTS);
  }

  /** The outputs of {@link TaintInputs}. */
  ConfigurableFileCollection inputs() {
    return (ConfigurableFileCollection) shared.get(INPUTS);
  }

  private void registerTasks(Project root, Project settings) {
    Compat.register(
        root,
        REPORT,
        TaintReport.class,
        task -> {
          task.setDescription("Reports what the taint checks of this run found.");
          task.takeSettings(settings);
          task.takeParts(results());
          task.mustRunAfter(checks());
        });
    registerAnalysis(
        root,
        settings,
        SCAN,
        TaintScan.class,
        "Finds paths from sources to sinks in all projects.");
    registerAnalysis(
        root, settings, INFER, TaintInfer.class, "Writes taint qualifiers into all projects.");
  }

  private <T extends BuildTask> void registerAnalysis(
      Project root, Project settings, String name, Class<T> type, String description) {
    Compat.register(
        root,
        name,
        type,
        task -> {
          task.setGroup(LifecycleBasePlugin.VERIFICATION_GROUP);
          task.setDescription(description);
          task.takeSettings(settings);
          task.takeParts(inputs());
          task.dependsOn(inputs());
        });
  }
}
