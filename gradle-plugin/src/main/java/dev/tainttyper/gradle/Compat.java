package dev.tainttyper.gradle;

import dev.tainttyper.client.Jdk;
import java.io.File;
import java.util.Collections;
import org.gradle.api.Action;
import org.gradle.api.GradleException;
import org.gradle.api.Project;
import org.gradle.api.Task;
import org.gradle.api.file.DirectoryProperty;
import org.gradle.api.file.RegularFileProperty;
import org.gradle.api.tasks.CacheableTask;
import org.gradle.api.tasks.SourceSetContainer;
import org.gradle.api.tasks.TaskAction;
import org.gradle.api.tasks.compile.JavaCompile;
import org.gradle.util.GradleVersion;

/**
 * All that differs for Gradle 4.4.1, the version that Debian ships. The rest of the plugin is
 * written for Gradle 8 and 9.
 */
final class Compat {
  private static final boolean IS_OLD =
      GradleVersion.current().compareTo(GradleVersion.version("5.0")) < 0;

  private Compat() {}

  /** A check that takes no hint, since its type must not mention {@code InputChanges}. */
  @CacheableTask
  public static class OldCheck extends TaintCheck {
    @TaskAction
    public void check() {
      check(Collections.emptyList());
    }
  }

  static Class<? extends TaintCheck> checkType() {
    return IS_OLD ? OldCheck.class : IncrementalTaintCheck.class;
  }

  static <T extends Task> void register(
      Project project, String name, Class<T> type, Action<? super T> configure) {
    if (IS_OLD) {
      project.getTasks().create(name, type, configure);
      return;
    }
    project.getTasks().register(name, type, configure);
  }

  static void configure(Project project, String name, Action<Task> configure) {
    if (IS_OLD) {
      configure.execute(project.getTasks().getByName(name));
      return;
    }
    project.getTasks().named(name).configure(configure);
  }

  static RegularFileProperty fileProperty(Project project) {
    if (IS_OLD) {
      return (RegularFileProperty) invoke(project.getLayout(), "fileProperty");
    }
    return project.getObjects().fileProperty();
  }

  static DirectoryProperty directoryProperty(Project project) {
    if (IS_OLD) {
      return (DirectoryProperty) invoke(project.getLayout(), "directoryProperty");
    }
    return project.getObjects().directoryProperty();
  }

  static SourceSetContainer sourceSets(Project project) {
    if (IS_OLD) {
      return (SourceSetContainer) project.property("sourceSets");
    }
    return project.getExtensions().getByType(SourceSetContainer.class);
  }

  /** The folder of the compiled Java classes. */
  static File classes(JavaCompile compile) {
    if (IS_OLD) {
      return (File) invoke(compile, "getDestinationDir");
    }
    return compile.getDestinationDirectory().get().getAsFile();
  }

  /** The folder that annotation processors write sources to. */
  static File generatedSources(JavaCompile compile) {
    File folder =
        IS_OLD
            ? (File) invoke(compile.getOptions(), "getAnnotationProcessorGeneratedSourcesDirectory")
            : compile.getOptions().getGeneratedSourceOutputDirectory().getAsFile().getOrNull();
    return folder != null ? folder : classes(compile);
  }

  static File jdk(JavaCompile compile) {
    if (IS_OLD) {
      File forked = (File) invoke(compile.getOptions().getForkOptions(), "getJavaHome");
      return forked != null ? forked : Jdk.current();
    }
    return compile.getJavaCompiler().get().getMetadata().getInstallationPath().getAsFile();
  }

  private static Object invoke(Object target, String method) {
    try {
      return target.getClass().getMethod(method).invoke(target);
    } catch (ReflectiveOperationException e) {
      throw new GradleException("TaintTyper does not support " + GradleVersion.current(), e);
    }
  }
}
