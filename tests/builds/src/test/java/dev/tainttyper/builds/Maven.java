package dev.tainttyper.builds;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

record Maven(String launcher) implements Tool {
  /** One that the build of these tests has unpacked. */
  static Maven version(String version) {
    return new Maven(
        Path.of("target/apache-maven-" + version, "bin/mvn").toAbsolutePath().toString());
  }

  @Override
  public void writeSingle(Project project) {
    project.write("pom.xml", rootPom(""));
  }

  @Override
  public void writeMulti(Project project) {
    project.write(
        "pom.xml",
        rootPom(
            "<packaging>pom</packaging><modules><module>app</module><module>core</module></modules>"));
    project.write("core/pom.xml", modulePom("core", ""));
    project.write(
        "app/pom.xml",
        modulePom(
            "app",
            """
            <dependencies>
              <dependency><groupId>dev.tainttyper.test</groupId><artifactId>core</artifactId><version>1</version></dependency>
            </dependencies>
            """));
  }

  @Override
  public String verb(String name) {
    return "tainttyper:" + name;
  }

  @Override
  public String setting(String assignment) {
    return "-Dtainttyper." + assignment;
  }

  @Override
  public String generated() {
    return "target/generated-sources/tool";
  }

  @Override
  public String reports() {
    return "target/tainttyper";
  }

  @Override
  public String error(Path file, int line) {
    return "[ERROR] " + file + ":[" + line + ",";
  }

  @Override
  public Run run(Project project, String... arguments) {
    List<String> command =
        new ArrayList<>(List.of(launcher, "-B", "-ntp", "-Dmaven.repo.local=" + REPOSITORY));
    command.addAll(List.of(arguments));
    String options = System.getenv().getOrDefault("MAVEN_OPTS", "");
    return Run.of(
        project.root(),
        Map.of("MAVEN_OPTS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC " + options),
        command);
  }

  private static String rootPom(String modules) {
    return """
    <project>
      <modelVersion>4.0.0</modelVersion>
      <groupId>dev.tainttyper.test</groupId><artifactId>shop</artifactId><version>1</version>
      %2$s
      <properties>
        <project.build.sourceEncoding>UTF-8</project.build.sourceEncoding>
        <maven.compiler.source>17</maven.compiler.source>
        <maven.compiler.target>17</maven.compiler.target>
      </properties>
      <dependencies>
        <dependency>
          <groupId>dev.tainttyper</groupId><artifactId>tainttyper-annotations</artifactId>
          <version>%1$s</version><scope>provided</scope>
        </dependency>
      </dependencies>
      <build><plugins>
        <plugin>
          <groupId>dev.tainttyper</groupId><artifactId>tainttyper-maven-plugin</artifactId>
          <version>%1$s</version>
          <executions><execution><id>taint</id><goals><goal>check</goal></goals></execution></executions>
        </plugin>
      </plugins></build>
    </project>
    """
        .formatted(VERSION, modules);
  }

  private static String modulePom(String name, String dependencies) {
    return """
    <project>
      <modelVersion>4.0.0</modelVersion>
      <parent><groupId>dev.tainttyper.test</groupId><artifactId>shop</artifactId><version>1</version></parent>
      <artifactId>%s</artifactId>
      %s
    </project>
    """
        .formatted(name, dependencies);
  }
}
