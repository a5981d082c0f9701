package dev.tainttyper.gradle;

import dev.tainttyper.protocol.Settings;
import dev.tainttyper.protocol.Verb;
import java.io.IOException;
import org.gradle.api.tasks.TaskAction;
import org.gradle.work.DisableCachingByDefault;

/** Finds the paths from known sources to sinks, across projects. It needs no annotations. */
@DisableCachingByDefault(because = "It prints the findings and fails the build")
public class TaintScan extends BuildTask {
  @TaskAction
  public void scan() throws IOException {
    analyze(Verb.VERB_SCAN, Settings.getDefaultInstance());
  }
}
