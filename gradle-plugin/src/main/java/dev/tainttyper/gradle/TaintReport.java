package dev.tainttyper.gradle;

import dev.tainttyper.protocol.RunRequest;
import dev.tainttyper.protocol.Verb;
import java.io.File;
import org.gradle.api.GradleException;
import org.gradle.api.tasks.TaskAction;
import org.gradle.work.DisableCachingByDefault;

/** Reports on the results of the checks that this build ran, or found up to date. */
@DisableCachingByDefault(because = "It prints the findings and fails the build")
public class TaintReport extends BuildTask {
  @TaskAction
  public void report() {
    RunRequest.Builder request = RunRequest.newBuilder();
    for (File result : getParts()) {
      if (!result.isFile()) {
        throw new GradleException("There is no report, since a check did not finish: " + result);
      }
      // The result of a source set without sources is empty.
      if (result.length() > 0) {
        request.addSavedResults(result.getPath());
      }
    }
    if (request.getSavedResultsCount() > 0) {
      report(request, Verb.VERB_CHECK);
    } else if (!getSettings().getSkip().get()) {
      getLogger().warn("TaintTyper checked no Java sources in this build.");
    }
  }
}
