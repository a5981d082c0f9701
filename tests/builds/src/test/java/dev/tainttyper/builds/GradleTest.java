package dev.tainttyper.builds;

import static dev.tainttyper.builds.Sources.FLAW;
import static dev.tainttyper.builds.Sources.MENDED;
import static dev.tainttyper.builds.Sources.QUALIFIER;
import static dev.tainttyper.builds.Sources.SEARCH;
import static dev.tainttyper.builds.Sources.STORE;

import java.io.IOException;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class GradleTest extends FullBuilds {
  GradleTest() {
    super(new Gradle());
  }

  @Override
  Run runUncompiled(String... arguments) {
    return run(
        Stream.concat(Stream.of("-x", "compileJava"), Stream.of(arguments)).toArray(String[]::new));
  }

  @Test
  void aCachedResultFailsACopyOfTheBuild(@TempDir Path elsewhere) throws IOException {
    writeMulti();
    project.append(
        "settings.gradle",
        "buildCache { local { directory = '" + elsewhere.resolve("cache").toUri() + "' } }\n");
    run("--build-cache", "check").fails().contains(errorAt("app/" + SEARCH, FLAW));

    Path original = project.root();
    project = Project.in(elsewhere);
    project.copy(original);
    run("--build-cache", "check")
        .fails()
        .contains(":app:taintCheckMain FROM-CACHE", errorAt("app/" + SEARCH, FLAW));
  }

  @Test
  void aChangedQualifierChecksTheNextModuleAgain() {
    writeMulti();
    project.replace("core/" + STORE, QUALIFIER, "");
    run(":app:taintCheckMain").passes();
    project.replace("core/" + STORE, "query(String", "query(" + QUALIFIER + "String");
    run(":app:taintCheckMain").fails().contains(errorAt("app/" + SEARCH, FLAW));
  }

  @Test
  void theResultOfATaskThatIsLeftOutIsNotReported() {
    writeMulti();
    run("--parallel", check).fails().contains(errorAt("app/" + SEARCH, FLAW));
    run(":core:taintCheck").passes();
    project.append("app/build.gradle", "tainttyper { skip = true }\n");
    run(check).passes();
  }

  @Test
  void projectsMayEachDeclareThePlugin() {
    writeMulti();
    String declaration = project.read("build.gradle");
    project.write("build.gradle", "");
    for (String script : new String[] {"core/build.gradle", "app/build.gradle"}) {
      project.write(script, declaration + project.read(script));
    }
    run(check).fails().containsOnlyOnce(errorAt("app/" + SEARCH, FLAW));
    run(tool.verb("scan")).fails().containsOnlyOnce(errorAt("app/" + SEARCH, FLAW));
  }

  @Test
  void filesThatTheCompilerLeavesOutAreLeftOut() {
    writeSingle();
    project.replace(SEARCH, FLAW, MENDED);
    project.write("src/main/java/shop/Template.java", "class ${name} {}\n");
    project.append("build.gradle", "sourceSets.main.java.exclude '**/Template.java'\n");
    run(check).passes().contains("3 files");
  }

  @Test
  void theExampleHasItsFlaw() throws IOException {
    project.copy(Path.of("../../examples/gradle"));
    String error =
        errorAt("web/src/main/java/com/example/shop/web/CatalogServlet.java", "forHtmlContent");
    run("build").fails().contains(error, "1 finding");
    run(tool.verb("scan")).fails().contains(error, "1 finding");
  }
}
