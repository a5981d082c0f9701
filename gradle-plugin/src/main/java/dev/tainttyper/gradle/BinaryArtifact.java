package dev.tainttyper.gradle;

import dev.tainttyper.client.Binary;
import java.io.File;
import java.util.Collections;
import java.util.Set;
import java.util.concurrent.Callable;
import org.gradle.api.Project;
import org.gradle.api.artifacts.ConfigurationContainer;
import org.gradle.api.artifacts.Dependency;
import org.gradle.api.file.FileCollection;
import org.gradle.api.tasks.Sync;

/**
 * Fetches the executable for this platform. The project that declares the plugin does so for the
 * projects below it, since only it knows the repositories that the plugin came from.
 */
final class BinaryArtifact implements Callable<Set<File>> {
  private static final String TASK = "taintBinary";
  private static final String FOLDER = "tainttyper/bin/" + Binary.VERSION;
  private static final String FILE = "tainttyper";

  private final Project project;
  private Set<File> found;

  private BinaryArtifact(Project project) {
    this.project = project;
  }

  static void register(Project project) {
    Compat.register(
        project,
        TASK,
        Sync.class,
        task -> {
          task.setDescription("Fetches the tainttyper executable for this platform.");
          task.from(new BinaryArtifact(project));
          task.rename(".+", FILE);
          task.into(project.getLayout().getBuildDirectory().dir(FOLDER));
        });
  }

  /** The place of the file, which is empty if no repository has it, with the task that fills it. */
  static FileCollection files(Project project) {
    Project owner = project;
    while (!owner.getTasks().getNames().contains(TASK)) {
      owner = owner.getParent();
    }
    return project
        .files(owner.getLayout().getBuildDirectory().file(FOLDER + "/" + FILE))
        .builtBy(owner.absoluteProjectPath(TASK));
  }

  @Override
  public Set<File> call() {
    if (project.getExtensions().getByType(TaintTyperExtension.class).getBinary().isPresent()) {
      return Collections.emptySet();
    }
    if (found == null) {
      found = resolve(project.getBuildscript().getConfigurations());
      if (found.isEmpty()) {
        found = resolve(project.getConfigurations());
      }
    }
    return found;
  }

  private Set<File> resolve(ConfigurationContainer configurations) {
    String notation =
        String.join(":", Binary.GROUP, Binary.ARTIFACT, Binary.VERSION, Binary.classifier());
    Dependency artifact = project.getDependencies().create(notation + "@" + Binary.EXTENSION);
    return configurations
        .detachedConfiguration(artifact)
        .getIncoming()
        .artifactView(view -> view.lenient(true))
        .getFiles()
        .getFiles();
  }
}
