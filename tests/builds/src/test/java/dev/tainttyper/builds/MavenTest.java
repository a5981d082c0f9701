package dev.tainttyper.builds;

import static dev.tainttyper.builds.Sources.FLAW;
import static dev.tainttyper.builds.Sources.MENDED;
import static dev.tainttyper.builds.Sources.SEARCH;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The Maven on PATH. */
class MavenTest extends FullBuilds {
  private static final String PLUGINS = "<build><plugins>";

  MavenTest() {
    super(new Maven("mvn"));
  }

  @Test
  void qualifiersBindFromTheClassesOfACompiledOrPackagedModule() {
    writeMulti();
    String error = errorAt("app/" + SEARCH, FLAW);
    run("compile", check).fails().contains(error);
    run("-T2", "verify").fails().containsOnlyOnce(error);
  }

  @Test
  void inAModulesFolderASiblingsJarCountsAsAnnotated() {
    writeMulti();
    // A version of its own, so that no other test finds what this one installs.
    for (String pom : List.of("pom.xml", "core/pom.xml", "app/pom.xml")) {
      project.replace(pom, "<version>1</version>", "<version>2</version>");
    }
    run("install", tool.setting("skip")).passes();
    tool.run(new Project(project.root().resolve("app")), check, tool.setting("reports=json"))
        .fails()
        .contains(errorAt("app/" + SEARCH, FLAW));
    assertThat(project.read(tool.reports() + "/check.json")).contains("app/" + SEARCH);
  }

  @Test
  void aSelectedModuleSeesSiblingsThatWereNeverBuilt() {
    writeMulti();
    run("-o", "-pl", "app", check).fails().contains(errorAt("app/" + SEARCH, FLAW));
  }

  @Test
  void theAnswerComesThoughTheLastModuleOptsOut() {
    writeMulti();
    String shell = "core/src/main/java/shop/core/Shell.java";
    project.write(shell, Sources.flawed("shop.core", "Shell"));
    String unbound =
        """
        <properties><tainttyper.skip>true</tainttyper.skip></properties>
        <build><plugins><plugin>
          <groupId>dev.tainttyper</groupId><artifactId>tainttyper-maven-plugin</artifactId>
          <executions><execution><id>taint</id><phase>none</phase></execution></executions>
        </plugin></plugins></build>
        """;
    project.replace("app/pom.xml", "</project>", unbound + "</project>");
    run("verify").fails().contains(errorAt(shell, "readLine"), "1 finding");
    run(check).fails().contains(errorAt(shell, "readLine"), "1 finding");
  }

  @Test
  void rootsAndEncodingOfOtherPluginsApplyWithoutRunningThem() {
    writeSingle();
    project.replace(SEARCH, FLAW, MENDED);
    project.replace(
        "pom.xml",
        PLUGINS,
        PLUGINS
            + """
            <plugin>
              <groupId>org.codehaus.mojo</groupId><artifactId>build-helper-maven-plugin</artifactId>
              <version>3.6.2</version>
              <executions><execution>
                <goals><goal>add-source</goal></goals>
                <configuration><sources><source>extra</source></sources></configuration>
              </execution></executions>
            </plugin>
            <plugin>
              <artifactId>maven-compiler-plugin</artifactId><version>3.16.0</version>
              <configuration><encoding>ISO-8859-7</encoding></configuration>
            </plugin>
            """);
    String greek = Sources.flawed("shop", "Shell").replace("start();", "start(); // λόγος");
    project.write("extra/shop/Shell.java", greek, Charset.forName("ISO-8859-7"));
    run(check)
        .fails()
        .contains(tool.error(project.root().resolve("extra/shop/Shell.java"), 5), "λόγος");
  }

  @Test
  void theToolchainGivesTheJdk() {
    writeSingle();
    project.write("not-a-jdk/bin/java", "");
    project.write(
        "toolchains.xml",
        """
        <toolchains><toolchain>
          <type>jdk</type><provides><version>99</version></provides>
          <configuration><jdkHome>%s</jdkHome></configuration>
        </toolchain></toolchains>
        """
            .formatted(project.root().resolve("not-a-jdk")));
    project.replace(
        "pom.xml",
        PLUGINS,
        PLUGINS
            + """
            <plugin>
              <artifactId>maven-compiler-plugin</artifactId><version>3.16.0</version>
              <configuration><jdkToolchain><version>99</version></jdkToolchain></configuration>
            </plugin>
            """);
    run("-t", "toolchains.xml", check).fails().contains("not-a-jdk");
  }

  @Test
  void helpListsGoalsAndSettings() {
    writeSingle();
    run("tainttyper:help", "-Ddetail")
        .passes()
        .contains("tainttyper:check", "tainttyper:scan", "tainttyper:infer", "failOnProblems");
  }

  @Test
  void theExampleHasItsTwoFlaws() throws IOException {
    project.copy(Path.of("../../examples/maven"));
    String code = "src/main/java/com/example/notes/";
    String delete = errorAt(code + "AttachmentServlet.java", "deleteIfExists");
    String search = errorAt(code + "SearchServlet.java", "store.search");
    run("verify").fails().contains(delete, search, "2 findings");
    run(tool.verb("scan")).fails().contains(delete, search, "2 findings");
    assertThat(project.root().resolve("target/tainttyper/scan.html")).isNotEmptyFile();
  }
}
