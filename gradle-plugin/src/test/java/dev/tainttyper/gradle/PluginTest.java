package dev.tainttyper.gradle;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.gradle.api.DefaultTask;
import org.gradle.api.GradleException;
import org.gradle.api.Project;
import org.gradle.api.Task;
import org.gradle.api.file.FileCollection;
import org.gradle.api.file.FileSystemLocation;
import org.gradle.api.internal.project.ProjectInternal;
import org.gradle.api.internal.project.ProjectStateInternal;
import org.gradle.api.problems.internal.InternalProblems;
import org.gradle.api.provider.Provider;
import org.gradle.api.tasks.compile.JavaCompile;
import org.gradle.internal.reflect.DefaultTypeValidationContext;
import org.gradle.plugin.devel.tasks.internal.PropertyValidationAccess;
import org.gradle.testfixtures.ProjectBuilder;
import org.gradle.work.FileChange;
import org.gradle.work.InputChanges;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The plugin under Gradle 8's own code, with a real daemon. ProjectBuilder cannot run a build, so
 * these tests call the actions in the order that the task graph would.
 */
class PluginTest {
  private static final File BINARY = new File(System.getProperty("binary"));
  private static final String STORE = "core/src/main/java/shop/core/Store.java";

  @TempDir Path folder;
  private Project root;
  private Project core;
  private Project app;

  @BeforeEach
  void makeBuild() throws IOException {
    root =
        ProjectBuilder.builder()
            .withProjectDir(folder.toFile())
            .withGradleUserHomeDir(new File("target/gradle-home").getAbsoluteFile())
            .build();
    core = child("core");
    app = child("app");
    root.getPluginManager().apply("dev.tainttyper");
    core.getPluginManager().apply("java-library");
    app.getPluginManager().apply("java");
    app.getDependencies().add("implementation", core);
    settings(root).getBinary().set(BINARY);
    root.getAllprojects().forEach(PluginTest::markConfigured);

    write(
        STORE,
        """
        package shop.core;
        public class Store {
          public static void query(java.sql.Statement statement, String sql) throws Exception {
            statement.execute(sql);
          }
        }
        """);
  }

  @AfterAll
  static void stopDaemon() throws Exception {
    new ProcessBuilder(BINARY.getPath(), "daemon", "stop").start().waitFor();
  }

  @Test
  void noTaskIsMadeUntilItIsNeeded() {
    List<String> made = new ArrayList<>();
    core.getTasks().withType(TaintTask.class).configureEach(task -> made.add(task.getName()));
    root.getTasks().withType(TaintTask.class).configureEach(task -> made.add(task.getName()));
    assertThat(made).isEmpty();
    assertThat(core.getTasks().getNames()).contains("taintCheckMain", "taintCheckTest");
  }

  @Test
  void checkRunsEverySourceSetAndTestsOnRequest() {
    Compat.sourceSets(core).create("tools");
    Compat.sourceSets(core).create("integrationTest");
    assertThat(dependencies(core, "check")).contains(":core:taintCheck");
    assertThat(dependencies(core, "taintCheck"))
        .containsOnly(":core:taintCheckMain", ":core:taintCheckTools", ":taintReport");
    assertThat(dependencies(app, "taintCheckMain"))
        .contains(":app:classes", ":core:compileJava", ":taintBinary");
    assertThat(dependencies(root, "taintScan"))
        .contains(":core:taintInputsMain", ":app:taintInputsMain")
        .doesNotContain(":core:taintInputsTest");

    settings(root).getIncludeTests().set(true);
    assertThat(dependencies(core, "taintCheck"))
        .contains(":core:taintCheckTest", ":core:taintCheckIntegrationTest");
  }

  @Test
  void aProjectStartsWithItsParentsSettings() {
    settings(root).getKinds().add("sql");
    settings(core).getKinds().add("path");
    assertThat(settings(core).getKinds().get()).containsExactly("sql", "path");
    assertThat(settings(app).getKinds().get()).containsExactly("sql");
    settings(root).getMinSeverity().set("high");
    assertThat(settings(app).getMinSeverity().get()).isEqualTo("high");
  }

  @Test
  void theCompilerGivesTheEncodingAndGetsTheAnnotations() {
    JavaCompile compile = (JavaCompile) core.getTasks().getByName("compileJava");
    TaintCheck check = (TaintCheck) core.getTasks().getByName("taintCheckMain");
    compile.getOptions().setEncoding("ISO-8859-7");

    assertThat(check.getEncoding()).isEqualTo("ISO-8859-7");
    assertThat(check.getJdkRelease()).isEqualTo(Integer.toString(Runtime.version().feature()));
    assertThat(compile.getClasspath().getAsPath()).contains("annotations");
    assertThat(core.getConfigurations().getByName("runtimeClasspath").getFiles()).isEmpty();
  }

  @Test
  void whatAnAnnotationProcessorWritesIsContextWhereverItIs() throws IOException {
    write("core/src/made/Made.java", "class Made {}");
    Compat.sourceSets(core).getByName("main").getJava().srcDir("src/made");
    JavaCompile compile = (JavaCompile) core.getTasks().getByName("compileJava");
    compile.getOptions().getGeneratedSourceOutputDirectory().set(core.file("src/made"));

    TaintCheck check = (TaintCheck) core.getTasks().getByName("taintCheckMain");
    assertThat(check.request(false).getRootsList())
        .extracting(source -> new File(source.getPath()).getName() + " " + source.getIsContext())
        .containsExactly("java false", "made true");
  }

  @Test
  void noInputOfTheCheckHoldsAnAbsolutePath() {
    Task check = core.getTasks().getByName("taintCheckMain");
    assertThat(check.getInputs().getProperties().toString())
        .contains(" core/src/main/java")
        .doesNotContain(folder.getFileName().toString(), System.getProperty("java.home"));
    assertThat(check.getInputs().getFiles()).contains(BINARY, root.file(STORE));
  }

  @Test
  void aCheckSavesItsResultAndTheReportFails() throws IOException {
    settings(root).getReports().add("json");
    IncrementalTaintCheck check =
        (IncrementalTaintCheck) core.getTasks().getByName("taintCheckMain");
    TaintReport report = (TaintReport) root.getTasks().getByName("taintReport");
    new WholeBuild(core).results().from(check.getOutput());

    check.check(new NoChanges());
    assertThatThrownBy(report::report)
        .isInstanceOf(GradleException.class)
        .hasMessageContaining("1 finding");
    assertThat(folder.resolve("build/reports/tainttyper/check.json")).content().contains(STORE);

    write(STORE, Files.readString(folder.resolve(STORE)).replace("(sql)", "(\"select 1\")"));
    check.check(new NoChanges());
    report.report();
    assertThat(folder.resolve("build/reports/tainttyper/check.json"))
        .content()
        .doesNotContain(STORE);
  }

  @Test
  void scanAndInferSeeBothProjects() throws IOException {
    String search = "app/src/main/java/shop/app/Search.java";
    String text =
        """
        package shop.app;
        class Search {
          void run(java.sql.Statement statement) throws Exception {
            shop.core.Store.query(statement, %s);
          }
        }
        """;
    write(search, text.formatted("System.console().readLine()"));
    for (Project project : List.of(core, app)) {
      ((TaintInputs) project.getTasks().getByName("taintInputsMain")).write();
    }
    assertThatThrownBy(((TaintScan) root.getTasks().getByName("taintScan"))::scan)
        .hasMessageContaining("1 finding");

    write(search, text.formatted("\"select 1\""));
    ((TaintInfer) root.getTasks().getByName("taintInfer")).infer();
    assertThat(folder.resolve(STORE)).content().containsPattern("@Untainted\\S* String sql");
  }

  @Test
  void aFileThatMovesToAnotherSourceFolderChangesTheInputs() throws IOException {
    Compat.sourceSets(core).getByName("main").getJava().srcDirs("second", "third");
    TaintCheck check = (TaintCheck) core.getTasks().getByName("taintCheckMain");
    List<List<String>> layouts = new ArrayList<>(List.of(check.getLayout()));
    Path file = folder.resolve(STORE);
    for (String name : List.of("second", "third")) {
      Path place = Files.createDirectories(folder.resolve("core/" + name + "/shop/core"));
      file = Files.move(file, place.resolve("Store.java"));
      layouts.add(check.getLayout());
    }
    assertThat(layouts).doesNotHaveDuplicates();
  }

  @ParameterizedTest
  @ValueSource(
      classes = {
        IncrementalTaintCheck.class,
        TaintInputs.class,
        TaintReport.class,
        TaintScan.class,
        TaintInfer.class
      })
  void aTaskPassesGradlesValidationAndKeepsNoProject(Class<?> type) {
    InternalProblems problems = ((ProjectInternal) root).getServices().get(InternalProblems.class);
    DefaultTypeValidationContext context =
        DefaultTypeValidationContext.withRootType(type, true, problems);
    PropertyValidationAccess.collectValidationProblems(type, context);
    assertThat(context.getProblems()).isEmpty();

    // The configuration cache stores every field, and refuses these types.
    for (Class<?> own = type; own != DefaultTask.class; own = own.getSuperclass()) {
      assertThat(own.getDeclaredFields())
          .extracting(field -> field.getType().getSimpleName())
          .doesNotContain("Project", "SourceSet", "Configuration", "JavaCompile", "Task");
    }
  }

  /** A task of another project would have its script run, and that needs a whole distribution. */
  private static void markConfigured(Project project) {
    ProjectStateInternal state = ((ProjectInternal) project).getState();
    state.toBeforeEvaluate();
    state.toEvaluate();
    state.toAfterEvaluate();
    state.configured();
  }

  private Project child(String name) throws IOException {
    File directory = Files.createDirectory(folder.resolve(name)).toFile();
    return ProjectBuilder.builder()
        .withParent(root)
        .withName(name)
        .withProjectDir(directory)
        .build();
  }

  private void write(String path, String text) throws IOException {
    Files.createDirectories(folder.resolve(path).getParent());
    Files.writeString(folder.resolve(path), text);
  }

  private static TaintTyperExtension settings(Project project) {
    return project.getExtensions().getByType(TaintTyperExtension.class);
  }

  private static List<String> dependencies(Project project, String name) {
    Task task = project.getTasks().getByName(name);
    return task.getTaskDependencies().getDependencies(task).stream().map(Task::getPath).toList();
  }

  /** A hint that is wrong after an edit, which must not matter. */
  private static final class NoChanges implements InputChanges {
    @Override
    public boolean isIncremental() {
      return true;
    }

    @Override
    public Iterable<FileChange> getFileChanges(FileCollection files) {
      return List.of();
    }

    @Override
    public Iterable<FileChange> getFileChanges(Provider<? extends FileSystemLocation> file) {
      return List.of();
    }
  }
}
