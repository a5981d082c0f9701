package dev.tainttyper.gradle;

import dev.tainttyper.client.Inputs;
import dev.tainttyper.client.Jdk;
import dev.tainttyper.protocol.RunRequest;
import java.io.File;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import org.gradle.api.Project;
import org.gradle.api.artifacts.component.ComponentIdentifier;
import org.gradle.api.artifacts.component.ProjectComponentIdentifier;
import org.gradle.api.file.FileCollection;
import org.gradle.api.file.RegularFile;
import org.gradle.api.provider.Provider;
import org.gradle.api.specs.Spec;
import org.gradle.api.tasks.Classpath;
import org.gradle.api.tasks.Input;
import org.gradle.api.tasks.InputFiles;
import org.gradle.api.tasks.Optional;
import org.gradle.api.tasks.OutputFile;
import org.gradle.api.tasks.PathSensitive;
import org.gradle.api.tasks.PathSensitivity;
import org.gradle.api.tasks.SourceSet;
import org.gradle.api.tasks.compile.JavaCompile;
import org.gradle.api.tasks.util.PatternSet;
import org.gradle.work.DisableCachingByDefault;
import org.gradle.work.Incremental;

/** A task that sees a source set as its compiler does. No input holds an absolute path. */
@DisableCachingByDefault(because = "Only the check of a source set is worth caching")
public abstract class SourceSetTask extends TaintTask {
  private FileCollection roots;
  private FileCollection processorRoot;
  private FileCollection javaFiles;
  private FileCollection compiledFiles;
  private FileCollection classpath;
  private FileCollection moduleOutputs;
  private Provider<String> encoding;
  private Provider<File> jdk;
  private Provider<File> buildDirectory;
  private Provider<RegularFile> output;

  void takeSourceSet(Project project, SourceSet sourceSet) {
    takeSettings(project);
    String compileName = sourceSet.getCompileJavaTaskName();
    JavaCompile compile = (JavaCompile) project.getTasks().getByName(compileName);
    // Annotation processors write sources, and other languages classes, that Java code refers to.
    dependsOn(sourceSet.getOutput());

    roots = sourceSet.getJava().getSourceDirectories();
    processorRoot = lazyFiles(project, () -> Compat.generatedSources(compile));
    javaFiles = javaFilesIn(roots.plus(processorRoot));
    compiledFiles = lazyFiles(project, compile::getSource);
    classpath = lazyFiles(project, compile::getClasspath);
    FileCollection otherLanguages =
        sourceSet
            .getOutput()
            .getClassesDirs()
            .minus(lazyFiles(project, () -> Compat.classes(compile)));
    moduleOutputs =
        project
            .getConfigurations()
            .getByName(sourceSet.getCompileClasspathConfigurationName())
            .getIncoming()
            .artifactView(view -> view.componentFilter(new IsProject()))
            .getFiles()
            .plus(otherLanguages);
    encoding = project.provider(() -> compile.getOptions().getEncoding());
    jdk = project.provider(() -> Compat.jdk(compile));
    buildDirectory = project.getLayout().getBuildDirectory().getAsFile();
    output = outputOf(project, getName());
  }

  static Provider<RegularFile> outputOf(Project project, String task) {
    return project.getLayout().getBuildDirectory().file("tainttyper/" + task + ".bin");
  }

  @InputFiles
  @Incremental
  @PathSensitive(PathSensitivity.RELATIVE)
  public FileCollection getJavaFiles() {
    return javaFiles;
  }

  /** What the compiler takes, which differs from the above where the build excludes files. */
  @InputFiles
  @PathSensitive(PathSensitivity.RELATIVE)
  public FileCollection getCompiledFiles() {
    return compiledFiles;
  }

  /** Not a compile class path to Gradle, whose view of a class's API omits type annotations. */
  @Classpath
  public FileCollection getClasspath() {
    return classpath;
  }

  @Classpath
  public FileCollection getModuleOutputs() {
    return moduleOutputs;
  }

  @Input
  @Optional
  public String getEncoding() {
    return encoding.getOrNull();
  }

  @Input
  public String getJdkRelease() {
    int release = Jdk.release(jdk.get());
    return release == 0 ? jdk.get().getPath() : Integer.toString(release);
  }

  /**
   * A result names its files from the root of the build, so their place matters too. A file that is
   * not listed is in the first folder, which spares each build a walk over most sources.
   */
  @Input
  public List<String> getLayout() {
    List<String> layout = new ArrayList<>();
    generatedFolders().forEach(folder -> layout.add("generated " + fromBase(folder)));
    FileCollection folders = roots.plus(processorRoot);
    File first = folders.iterator().next();
    layout.add("first " + fromBase(first));
    for (File file : javaFilesIn(folders.filter(folder -> !folder.equals(first)))) {
      layout.add(fromBase(file));
    }
    Collections.sort(layout);
    return layout;
  }

  @OutputFile
  public File getOutput() {
    return output.get().getAsFile();
  }

  /** The request for this source set. With {@code isContext}, nothing in it is reported on. */
  RunRequest.Builder request(boolean isContext) {
    Inputs inputs = new Inputs();
    List<File> generated = generatedFolders();
    for (File root : sourceRoots()) {
      if (isContext || isInside(root, generated)) {
        inputs.addContext(root, getEncoding());
      } else {
        inputs.addSources(root, getEncoding());
      }
    }
    processorRoot.forEach(root -> inputs.addContext(root, getEncoding()));
    for (File entry : classpath) {
      // A folder is the output of another source set.
      if (entry.isDirectory()) {
        inputs.addModuleOutput(entry);
      } else {
        inputs.addLibrary(entry);
      }
    }
    moduleOutputs.forEach(inputs::addModuleOutput);
    inputs.setJdk(jdk.get());
    return inputs.toRequest();
  }

  /** Folders where they hold just what is compiled, since the daemon watches those. Else files. */
  private Set<File> sourceRoots() {
    Set<File> compiled = compiledFiles.getFiles();
    Set<File> folders = roots.getFiles();
    Set<File> inFolders = new HashSet<>(javaFiles.getFiles());
    inFolders.removeIf(file -> !isInside(file, folders));
    return compiled.equals(inFolders) ? folders : compiled;
  }

  private List<File> generatedFolders() {
    return Arrays.asList(buildDirectory.get(), processorRoot.getSingleFile());
  }

  private static FileCollection javaFilesIn(FileCollection folders) {
    return folders.getAsFileTree().matching(new PatternSet().include("**/*.java"));
  }

  private static boolean isInside(File file, Collection<File> folders) {
    return folders.stream().anyMatch(folder -> file.toPath().startsWith(folder.toPath()));
  }

  private String fromBase(File file) {
    Path base = getBase().toPath();
    Path path = file.toPath();
    // On Windows, no relative path leads to another drive.
    Path shown = base.getRoot().equals(path.getRoot()) ? base.relativize(path) : path;
    return shown.toString().replace(File.separatorChar, '/');
  }

  private static FileCollection lazyFiles(Project project, Callable<?> files) {
    return project.files(files);
  }

  /** A class, since the configuration cache has to store it. */
  private static final class IsProject implements Spec<ComponentIdentifier> {
    @Override
    public boolean isSatisfiedBy(ComponentIdentifier component) {
      return component instanceof ProjectComponentIdentifier;
    }
  }
}
