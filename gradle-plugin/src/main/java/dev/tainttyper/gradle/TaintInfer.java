package dev.tainttyper.gradle;

import dev.tainttyper.protocol.Settings;
import dev.tainttyper.protocol.Verb;
import java.io.IOException;
import org.gradle.api.tasks.TaskAction;
import org.gradle.work.DisableCachingByDefault;

/** Writes the annotations that leave the check of the whole build the fewest errors. */
@DisableCachingByDefault(because = "It edits the sources")
public class TaintInfer extends BuildTask {
  @TaskAction
  public void infer() throws IOException {
    Settings.Builder own = Settings.newBuilder().setDiff(getSettings().getDiff().get());
    if (getSettings().getKeepPublicApiTainted().get()) {
      own.setKeepPublicApiTainted(true);
    }
    analyze(Verb.VERB_INFER, own.build());
  }
}
