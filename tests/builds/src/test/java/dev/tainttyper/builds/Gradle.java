package dev.tainttyper.builds;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** The Gradle on PATH, or the launcher that TAINTTYPER_TEST_GRADLE names. */
final class Gradle implements Tool {
  private static final String LAUNCHER =
      System.getenv().getOrDefault("TAINTTYPER_TEST_GRADLE", "gradle");

  /** Its own, so that stopping its daemons stops none of the user's. */
  private static final Path HOME = Path.of("target/gradle-home").toAbsolutePath();

  private static final String SETTINGS =
      "pluginManagement { repositories { mavenLocal() } }\nrootProject.name = 'shop'\n";
  private static final String PLUGIN =
      "plugins { id 'dev.tainttyper' version '" + VERSION + "' }\n";

  @Override
  public void writeSingle(Project project) {
    project.write("settings.gradle", SETTINGS);
    project.write("build.gradle", PLUGIN + "apply plugin: 'java'\n");
  }

  @Override
  public void writeMulti(Project project) {
    project.write("settings.gradle", SETTINGS + "include 'app', 'core'\n");
    project.write("build.gradle", PLUGIN);
    String module = "apply plugin: 'java'\nsourceSets.main.java.srcDir '" + generated() + "'\n";
    project.write("core/build.gradle", module);
    project.write(
        "app/build.gradle", module + "dependencies { implementation project(':core') }\n");
  }

  @Override
  public String verb(String name) {
    return "taint" + Character.toUpperCase(name.charAt(0)) + name.substring(1);
  }

  @Override
  public String setting(String assignment) {
    return "-Ptainttyper." + assignment;
  }

  @Override
  public String generated() {
    return "build/generated/tool";
  }

  @Override
  public String reports() {
    return "build/reports/tainttyper";
  }

  @Override
  public String error(Path file, int line) {
    return file + ":" + line + ": error: ";
  }

  @Override
  public Run run(Project project, String... arguments) {
    List<String> command =
        new ArrayList<>(
            List.of(
                LAUNCHER,
                "--console=plain",
                "-Dmaven.repo.local=" + REPOSITORY,
                "-Dorg.gradle.jvmargs=-Xmx512m -XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
                "-Dorg.gradle.daemon.idletimeout=120000"));
    command.addAll(List.of(arguments));
    return Run.of(
        project.root(),
        Map.of("GRADLE_USER_HOME", HOME.toString(), "GRADLE_OPTS", "-XX:TieredStopAtLevel=1"),
        command);
  }

  @Override
  public void stop() {
    run(new Project(HOME), "--stop").passes();
  }
}
