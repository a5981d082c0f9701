package dev.tainttyper.maven;

import dev.tainttyper.client.Inputs;
import java.io.File;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.apache.maven.model.Plugin;
import org.apache.maven.model.PluginExecution;
import org.apache.maven.project.MavenProject;
import org.codehaus.plexus.util.xml.Xpp3Dom;

/**
 * The main or the test sources of a module, as its compiler would see them. A goal that runs
 * straight from the command line has no earlier phase to rely on, so this reads the settings of the
 * plugins that would have run.
 */
final class SourceSet {
  private static final String COMPILER = "org.apache.maven.plugins:maven-compiler-plugin";
  private static final String TOOLCHAINS = "org.apache.maven.plugins:maven-toolchains-plugin";
  private static final String BUILD_HELPER = "org.codehaus.mojo:build-helper-maven-plugin";
  private static final Pattern OTHER_LANGUAGES = Pattern.compile("kotlin|scala|groovy|gmaven");

  private final MavenProject project;
  private final boolean isTest;

  SourceSet(MavenProject project, boolean isTest) {
    this.project = project;
    this.isTest = isTest;
  }

  /** Adds the sources and the classes. Whatever is in the build directory counts as generated. */
  void addTo(Inputs inputs, boolean isContext) {
    Path buildDirectory = resolve(project.getBuild().getDirectory()).toPath();
    String encoding = encoding();
    for (String name : roots()) {
      File root = resolve(name);
      if (isContext || root.toPath().startsWith(buildDirectory)) {
        inputs.addContext(root, encoding);
      } else {
        inputs.addSources(root, encoding);
      }
    }
    if (!isCompiled()) {
      String generated = isTest ? "generated-test-sources" : "generated-sources";
      inputs.addContext(buildDirectory.resolve(generated).toFile(), encoding);
    }
    // Only where needed, since a class folder that changes with every edit slows the daemon.
    if (compilesOtherLanguages()) {
      inputs.addModuleOutput(classes());
    }
  }

  /** Whether this very build made the classes. Those of an earlier one may be stale. */
  boolean isCompiled() {
    return !isTest && project.getArtifact().getFile() != null && classes().isDirectory();
  }

  File classes() {
    return resolve(
        isTest
            ? project.getBuild().getTestOutputDirectory()
            : project.getBuild().getOutputDirectory());
  }

  /** What the compiler asks of its toolchain, or null if it asks nothing. */
  Map<String, String> compilerToolchain() {
    return toMap(compilerSetting("jdkToolchain"));
  }

  /** What the toolchains plugin selects for the whole module, or null. */
  Map<String, String> moduleToolchain() {
    for (Xpp3Dom toolchains : settings(TOOLCHAINS, "toolchain", "toolchains")) {
      return toMap(toolchains.getChild("jdk"));
    }
    return null;
  }

  private boolean compilesOtherLanguages() {
    return resolve("src/main/groovy").exists()
        || project.getBuildPlugins().stream()
            .anyMatch(plugin -> OTHER_LANGUAGES.matcher(plugin.getArtifactId()).find());
  }

  private List<String> roots() {
    List<String> roots =
        new ArrayList<>(
            isTest ? project.getTestCompileSourceRoots() : project.getCompileSourceRoots());
    List<Xpp3Dom> lists =
        settings(BUILD_HELPER, isTest ? "add-test-source" : "add-source", "sources");
    lists.addAll(settings(COMPILER, compilerGoal(), "compileSourceRoots"));
    for (Xpp3Dom list : lists) {
      for (Xpp3Dom root : list.getChildren()) {
        if (root.getValue() != null) {
          roots.add(root.getValue());
        }
      }
    }
    return roots;
  }

  private String encoding() {
    Xpp3Dom setting = compilerSetting("encoding");
    String name =
        setting != null
            ? setting.getValue()
            : project.getProperties().getProperty("project.build.sourceEncoding");
    // A property that is defined nowhere stays in the model as it was written.
    return name == null || name.isEmpty() || name.startsWith("${") ? null : name;
  }

  private Xpp3Dom compilerSetting(String name) {
    List<Xpp3Dom> settings = settings(COMPILER, compilerGoal(), name);
    return settings.isEmpty() ? null : settings.get(0);
  }

  private String compilerGoal() {
    return isTest ? "testCompile" : "compile";
  }

  /** The values of a setting in the executions of a goal, which include the plugin's own. */
  private List<Xpp3Dom> settings(String pluginKey, String goal, String name) {
    List<Xpp3Dom> found = new ArrayList<>();
    Plugin plugin = project.getPlugin(pluginKey);
    for (PluginExecution execution :
        plugin == null ? Collections.<PluginExecution>emptyList() : plugin.getExecutions()) {
      Xpp3Dom configuration = (Xpp3Dom) execution.getConfiguration();
      Xpp3Dom setting = configuration == null ? null : configuration.getChild(name);
      if (setting != null && execution.getGoals().contains(goal)) {
        found.add(setting);
      }
    }
    return found;
  }

  private File resolve(String path) {
    return project.getBasedir().toPath().resolve(path).normalize().toFile();
  }

  private static Map<String, String> toMap(Xpp3Dom element) {
    if (element == null) {
      return null;
    }
    Map<String, String> map = new HashMap<>();
    for (Xpp3Dom child : element.getChildren()) {
      map.put(child.getName(), child.getValue());
    }
    return map;
  }
}
