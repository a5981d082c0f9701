package dev.tainttyper.gradle;

import java.util.ArrayList;
import java.util.List;
import org.gradle.api.tasks.CacheableTask;
import org.gradle.api.tasks.TaskAction;
import org.gradle.work.FileChange;
import org.gradle.work.InputChanges;

/** A check that tells the daemon which files Gradle saw change. */
@CacheableTask
public abstract class IncrementalTaintCheck extends TaintCheck {
  @TaskAction
  public void check(InputChanges changes) {
    List<String> changed = new ArrayList<>();
    if (changes.isIncremental()) {
      for (FileChange change : changes.getFileChanges(getJavaFiles())) {
        changed.add(change.getFile().getPath());
      }
    }
    check(changed);
  }
}
