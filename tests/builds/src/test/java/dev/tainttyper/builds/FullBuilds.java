package dev.tainttyper.builds;

import static dev.tainttyper.builds.Sources.FLAW;
import static dev.tainttyper.builds.Sources.MENDED;
import static dev.tainttyper.builds.Sources.QUALIFIER;
import static dev.tainttyper.builds.Sources.SEARCH;
import static dev.tainttyper.builds.Sources.STORE;
import static dev.tainttyper.builds.Sources.TERMINAL;
import static dev.tainttyper.builds.Sources.WEB;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** The verbs and settings, which are the same in both plugins. */
abstract class FullBuilds extends BasicBuilds {
  FullBuilds(Tool tool) {
    super(tool);
  }

  @Test
  void scanFollowsAFlowThroughTwoModules() {
    writeMulti();
    project.replace("core/" + STORE, QUALIFIER, "");
    run(tool.verb("scan"), tool.setting("reports=json"))
        .fails()
        .contains(errorAt("core/" + STORE, "statement.execute"), "1 finding");
    assertThat(project.read(tool.reports() + "/scan.json"))
        .contains("core/" + TERMINAL, "app/" + SEARCH, "core/" + STORE);

    project.replace("app/" + SEARCH, FLAW, MENDED);
    run(tool.verb("scan")).passes();
  }

  @Test
  void inferTakesTheBuildAsAWhole() {
    writeMulti();
    project.replace("core/" + STORE, QUALIFIER, "");
    project.replace(
        "app/" + SEARCH, FLAW + ";", "store.query(all); }\n  String all = \"id > 0\";\n  {");

    run(tool.verb("infer"), tool.setting("diff")).passes();
    assertThat(project.read("core/" + STORE)).doesNotContain("Untainted");
    Run.of(
            project.root(),
            Map.of(),
            List.of("git", "apply", "--check", tool.reports() + "/infer.patch"))
        .passes();

    run(tool.verb("infer")).passes();
    assertThat(project.read("core/" + STORE)).containsPattern("@Untainted\\S* String condition");
    assertThat(project.read("app/" + SEARCH)).containsPattern("@Untainted\\S* String all");
    run(check).passes();
  }

  @Test
  void aBaselineAcceptsOldFindingsOnly() {
    writeMulti();
    run(check, tool.setting("writeBaseline")).passes();
    assertThat(project.root().resolve("tainttyper-baseline.json")).isRegularFile();
    run(check).passes();

    String shell = "core/src/main/java/shop/core/Shell.java";
    project.write(shell, Sources.flawed("shop.core", "Shell"));
    run(check)
        .fails()
        .contains(errorAt(shell, "readLine"))
        .doesNotContain(errorAt("app/" + SEARCH, FLAW));
  }

  @Test
  void aNewOriginFailsAndLeadsTheLogAndLowFindingsCanBeLeftOut() {
    writeMulti();
    project.replace("core/" + STORE, QUALIFIER, "");
    String scan = tool.verb("scan");
    run(scan, tool.setting("writeBaseline")).passes();

    // By path, the low finding would come first.
    String shell = "app/src/main/java/shop/app/Shell.java";
    project.write(shell, Sources.flawed("shop.app", "Shell"));
    String onlyHigh = tool.setting("minSeverity=high");
    run(scan, onlyHigh)
        .passes()
        .contains("1 finding below high severity left out")
        .doesNotContain("Shell.java");

    project.write("app/" + WEB, Sources.handler());
    run(scan)
        .fails()
        .containsSubsequence(
            errorAt("core/" + STORE, "statement.execute"),
            "[high] tainted",
            "remote input in `Web.get` (high, new)",
            "console input in `Search.run` (low, accepted)",
            errorAt(shell, "readLine"),
            "[low] tainted",
            "1 high, 1 low")
        .doesNotContain("new ProcessBuilder(System");
    run(check, tool.setting("minSeverity=grave")).fails().contains("severity level `grave`");
  }

  @Test
  void aFileThatCannotBeCheckedFailsEvenWhereFindingsWarn() {
    writeSingle();
    String warn = tool.setting("failOnFindings=false");
    run(check, warn).passes().contains("Search.java", "1 finding");

    project.write("src/main/java/shop/Broken.java", "package shop;\nclass Broken { int }\n");
    runUncompiled(check, warn).fails().contains("Broken.java");
    String lenient = tool.setting("failOnProblems=false");
    runUncompiled(check, lenient).fails().contains(errorAt(SEARCH, FLAW));
    runUncompiled(check, warn, lenient).passes().contains("Broken.java");
  }

  @Test
  void settingsReachTheDaemon() {
    writeMulti();
    run(check, tool.setting("kinds=path,xss")).passes();
    run(check, tool.setting("excludes=app/**")).passes();
    run(check, tool.setting("annotatedPackages=shop.core")).passes();
    run(check, tool.setting("kinds=sqll")).fails().contains("sqll");
    run(tool.verb("scan"), tool.setting("sources=remote")).passes();
  }

  @Test
  void stubsApplyFromASettingAndFromTheConfigFile() {
    writeSingle();
    project.replace(SEARCH, FLAW, "Thread.currentThread().setName(Terminal.ask())");
    String stub = "package java.lang;\nclass Thread { void setName(%sString name); }\n";
    project.write("models/jdk.astub", stub.formatted(QUALIFIER));
    run(check, tool.setting("stubs=models")).fails().contains(errorAt(SEARCH, "setName"));

    project.write("tainttyper.toml", "stubs = [\"models\"]\n");
    run(check).fails().contains(errorAt(SEARCH, "setName"));
    project.write("models/jdk.astub", stub.formatted(""));
    run(check).passes();
  }

  @Test
  void testSourcesAreCheckedOnRequest() {
    writeSingle();
    project.replace(SEARCH, FLAW, MENDED);
    String test = "src/test/java/shop/ShellTest.java";
    project.write(test, Sources.flawed("shop", "ShellTest"));
    run(check).passes();
    run(check, tool.setting("includeTests")).fails().contains(errorAt(test, "readLine"));
  }

  @Test
  void noDaemonLeavesNoProcess() {
    writeMulti();
    stopTaintTyper();
    run(check, tool.setting("noDaemon")).fails().contains(errorAt("app/" + SEARCH, FLAW));
    String home = Path.of(System.getenv("TAINTTYPER_HOME")).toString();
    assertThat(ProcessHandle.allProcesses())
        .noneMatch(process -> process.info().command().orElse("").startsWith(home));
  }

  @Test
  void aWrongBinaryIsNamedUnlessThePluginIsSkipped() {
    writeSingle();
    run(check, tool.setting("binary=nowhere")).fails().contains("`binary`", "nowhere");
    run(check, tool.setting("binary=nowhere"), tool.setting("skip")).passes();
  }

  /** Runs a verb on sources that the compiler would refuse. */
  Run runUncompiled(String... arguments) {
    return run(arguments);
  }
}
