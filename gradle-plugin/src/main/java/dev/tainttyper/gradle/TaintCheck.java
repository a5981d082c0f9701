package dev.tainttyper.gradle;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.tainttyper.client.Inputs;
import dev.tainttyper.client.TaintTyperException;
import dev.tainttyper.protocol.RunRequest;
import dev.tainttyper.protocol.Verb;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.util.Collections;
import java.util.List;
import java.util.regex.Pattern;
import org.gradle.api.Project;
import org.gradle.api.Task;
import org.gradle.api.specs.Spec;
import org.gradle.api.tasks.CacheableTask;
import org.gradle.api.tasks.InputFiles;
import org.gradle.api.tasks.PathSensitive;
import org.gradle.api.tasks.PathSensitivity;
import org.gradle.api.tasks.SourceSet;

/**
 * Checks one source set and saves the raw result. It succeeds whatever it finds, so that the result
 * can be cached, and {@link TaintReport} then fails the build.
 */
@CacheableTask
public abstract class TaintCheck extends SourceSetTask {
  private static final Pattern STUBS_KEY = Pattern.compile("(?<![\\w-])stubs\\W*=");

  @Override
  void takeSourceSet(Project project, SourceSet sourceSet) {
    super.takeSourceSet(project, sourceSet);
    onlyIf(new IsNotSkipped());
    getOutputs().upToDateWhen(new KnowsAllInputs());
    getOutputs().cacheIf("tainttyper.toml names no stubs", new KnowsAllInputs());
  }

  /** The executable holds the rules and the built-in stubs. */
  @InputFiles
  @PathSensitive(PathSensitivity.NONE)
  public List<File> getExecutable() {
    try {
      return Collections.singletonList(binary().file());
    } catch (TaintTyperException e) {
      // The action tells the user.
      return Collections.emptyList();
    }
  }

  /** The tainttyper.toml that the daemon will read, if there is one. */
  @InputFiles
  @PathSensitive(PathSensitivity.NONE)
  public List<File> getConfigFile() {
    if (getSettings().getConfig().isPresent()) {
      return Collections.singletonList(getSettings().getConfig().get().getAsFile());
    }
    for (File folder = getBase(); folder != null; folder = folder.getParentFile()) {
      File config = new File(folder, "tainttyper.toml");
      if (config.isFile()) {
        return Collections.singletonList(config);
      }
    }
    return Collections.emptyList();
  }

  void check(List<String> changed) {
    RunRequest request =
        complete(request(false), Verb.VERB_CHECK)
            .addAllChanged(changed)
            .setSaveResult(getOutput().getPath())
            .build();
    try {
      // If the check fails, the report must not find an old result.
      Files.deleteIfExists(getOutput().toPath());
      if (Inputs.hasSources(request)) {
        send(request).printSaved(new GradlePrinter(getLogger()), getPath());
      } else {
        Files.createDirectories(getOutput().toPath().getParent());
        Files.createFile(getOutput().toPath());
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static final class IsNotSkipped implements Spec<Task> {
    @Override
    public boolean isSatisfiedBy(Task task) {
      return !((TaintCheck) task).getSettings().getSkip().get();
    }
  }

  /** Stubs that tainttyper.toml names are inputs of which Gradle knows nothing. */
  private static final class KnowsAllInputs implements Spec<Task> {
    @Override
    public boolean isSatisfiedBy(Task task) {
      try {
        for (File config : ((TaintCheck) task).getConfigFile()) {
          // Without its zeros, UTF-16 reads like the other encodings.
          String text = new String(Files.readAllBytes(config.toPath()), ISO_8859_1);
          if (STUBS_KEY.matcher(text.replace("\0", "")).find()) {
            return false;
          }
        }
        return true;
      } catch (IOException e) {
        return false;
      }
    }
  }
}
