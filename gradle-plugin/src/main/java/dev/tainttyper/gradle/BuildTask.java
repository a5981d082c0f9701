package dev.tainttyper.gradle;

import dev.tainttyper.client.Answer;
import dev.tainttyper.client.Inputs;
import dev.tainttyper.client.Printer;
import dev.tainttyper.client.Reports;
import dev.tainttyper.client.TaintTyperException;
import dev.tainttyper.protocol.RunRequest;
import dev.tainttyper.protocol.Settings;
import dev.tainttyper.protocol.Verb;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import org.gradle.api.GradleException;
import org.gradle.api.file.FileCollection;
import org.gradle.api.tasks.Internal;
import org.gradle.work.DisableCachingByDefault;

/**
 * A task of the root project that answers for the whole build. It declares no output, so it runs
 * every time, and a build with findings fails again.
 */
@DisableCachingByDefault(because = "It prints the findings and fails the build")
public abstract class BuildTask extends TaintTask {
  private FileCollection parts;

  /** The outputs of the tasks of the source sets. */
  @Internal
  public FileCollection getParts() {
    return parts;
  }

  void takeParts(FileCollection parts) {
    this.parts = parts;
  }

  /** Runs a verb on all the source sets that {@link TaintInputs} wrote down, taken as one. */
  void analyze(Verb verb, Settings own) throws IOException {
    List<RunRequest> sourceSets = new ArrayList<>();
    for (File part : parts) {
      sourceSets.add(RunRequest.parseFrom(Files.readAllBytes(part.toPath())));
    }
    if (sourceSets.stream().anyMatch(Inputs::hasSources)) {
      report(Inputs.merge(sourceSets).mergeSettings(own), verb);
    } else if (!getSettings().getSkip().get()) {
      String message = "This build has no Java sources, so nothing was analyzed.";
      if (getSettings().getFailOnProblems().get()) {
        throw new GradleException(message);
      }
      getLogger().warn(message);
    }
  }

  void report(RunRequest.Builder request, Verb verb) {
    TaintTyperExtension settings = getSettings();
    Settings.Builder reporting =
        Settings.newBuilder()
            .setWriteBaseline(verb != Verb.VERB_INFER && settings.getWriteBaseline().get());
    if (settings.getBaseline().isPresent()) {
      reporting.setBaseline(settings.getBaseline().get().getAsFile().getPath());
    }
    if (settings.getMinSeverity().isPresent()) {
      reporting.setMinSeverity(settings.getMinSeverity().get());
    }
    complete(request, verb).mergeSettings(reporting.build());
    File directory = settings.getReportDirectory().get().getAsFile();
    Reports.addTo(request, settings.getReports().get(), directory);

    Answer answer = send(request.build());
    Printer printer = new GradlePrinter(getLogger());
    boolean fails =
        answer.conclude(
            printer, settings.getFailOnFindings().get(), settings.getFailOnProblems().get());
    try {
      answer.savePatch(printer, directory);
    } catch (TaintTyperException e) {
      throw new GradleException(e.getMessage(), e.getCause());
    }
    if (fails) {
      throw new GradleException(answer.headline());
    }
  }
}
