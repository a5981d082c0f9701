package dev.tainttyper.builds;

import static dev.tainttyper.builds.Sources.FLAW;
import static dev.tainttyper.builds.Sources.MENDED;
import static dev.tainttyper.builds.Sources.SEARCH;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;

/** What is tested with every version of every tool. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class BasicBuilds {
  final Tool tool;
  final String check;
  Project project;

  BasicBuilds(Tool tool) {
    this.tool = tool;
    this.check = tool.verb("check");
  }

  @BeforeEach
  void makeProject(@TempDir Path temporary) throws IOException {
    project = Project.in(temporary);
  }

  @AfterAll
  void stopDaemons() {
    stopTaintTyper();
    tool.stop();
  }

  @Test
  void oneModuleFailsUntilItsFlawIsMended() {
    writeSingle();
    run(check).fails().contains(errorAt(SEARCH, FLAW), "1 finding");
    run(check).fails().contains(errorAt(SEARCH, FLAW));

    project.replace(SEARCH, FLAW, mended());
    Run mended = run(check);
    mended.passes();
    assertThat(mended.analyzed()).as(mended.output()).isEqualTo(1);
  }

  @Test
  void severalModulesGiveOneReport() {
    writeMulti();
    String shell = "core/src/main/java/shop/core/Shell.java";
    project.write(shell, Sources.flawed("shop.core", "Shell"));
    project.write(
        "core/" + tool.generated() + "/shop/made/Made.java", Sources.flawed("shop.made", "Made"));
    project.append("app/" + SEARCH, "class UsesGenerated extends shop.made.Made {}\n");

    run(check, tool.setting("reports=json,sarif,html"))
        .fails()
        .contains(errorAt("app/" + SEARCH, FLAW), errorAt(shell, "readLine"), "2 findings")
        .doesNotContain("Made.java", "shop.made");
    for (String report : List.of("check.json", "check.sarif", "check.html")) {
      assertThat(project.read(tool.reports() + "/" + report))
          .contains("app/" + SEARCH, shell)
          .doesNotContain("/app/" + SEARCH);
    }

    project.replace(shell, "System.console().readLine()", "\"ls\"");
    run(check).fails().contains(errorAt("app/" + SEARCH, FLAW), "1 finding");

    project.replace("app/" + SEARCH, FLAW, mended());
    Run mended = run(check);
    mended.passes();
    assertThat(mended.analyzed()).as(mended.output()).isEqualTo(1);
  }

  void writeSingle() {
    tool.writeSingle(project);
    Sources.write(project, "", "");
  }

  void writeMulti() {
    tool.writeMulti(project);
    Sources.write(project, "core/", "app/");
  }

  Run run(String... arguments) {
    return tool.run(project, arguments);
  }

  String errorAt(String path, String text) {
    return tool.error(project.root().resolve(path), project.lineOf(path, text));
  }

  static void stopTaintTyper() {
    Run.of(Path.of("."), Map.of(), List.of(Tool.BINARY.toString(), "daemon", "stop")).passes();
  }

  /** Unlike any earlier text, since the daemon's store would spare it the analysis of that. */
  private String mended() {
    return MENDED + "; // " + project.root().getParent().getFileName();
  }
}
