package dev.tainttyper.gradle;

import dev.tainttyper.protocol.RunRequest;
import dev.tainttyper.protocol.Verb;
import java.io.IOException;
import java.nio.file.Files;
import org.gradle.api.Project;
import org.gradle.api.specs.Specs;
import org.gradle.api.tasks.SourceSet;
import org.gradle.api.tasks.TaskAction;
import org.gradle.work.DisableCachingByDefault;

/** Writes down the paths of one source set, for the tasks that take the build as a whole. */
@DisableCachingByDefault(because = "Its output holds absolute paths")
public class TaintInputs extends SourceSetTask {
  @Override
  void takeSourceSet(Project project, SourceSet sourceSet) {
    super.takeSourceSet(project, sourceSet);
    // The inputs leave out absolute paths, so Gradle would not see those change.
    getOutputs().upToDateWhen(Specs.satisfyNone());
  }

  @TaskAction
  public void write() throws IOException {
    // Flows pass through a skipped project all the same.
    RunRequest.Builder request = request(getSettings().getSkip().get());
    Files.createDirectories(getOutput().toPath().getParent());
    Files.write(getOutput().toPath(), complete(request, Verb.VERB_SCAN).build().toByteArray());
  }
}
