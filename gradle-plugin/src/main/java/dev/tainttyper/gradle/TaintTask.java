package dev.tainttyper.gradle;

import dev.tainttyper.client.Answer;
import dev.tainttyper.client.Binary;
import dev.tainttyper.client.Session;
import dev.tainttyper.client.TaintTyperException;
import dev.tainttyper.protocol.Client;
import dev.tainttyper.protocol.RunRequest;
import dev.tainttyper.protocol.Settings;
import dev.tainttyper.protocol.Verb;
import java.io.File;
import org.gradle.api.DefaultTask;
import org.gradle.api.GradleException;
import org.gradle.api.Project;
import org.gradle.api.file.FileCollection;
import org.gradle.api.tasks.Internal;
import org.gradle.api.tasks.Nested;
import org.gradle.work.DisableCachingByDefault;

/** What all tasks of the plugin have: settings, and a way to the daemon. */
@DisableCachingByDefault(because = "Only the check of a source set is worth caching")
public abstract class TaintTask extends DefaultTask {
  private TaintTyperExtension settings;
  private File base;
  private FileCollection artifact;

  /** Takes from the project what the task needs, since it has none at hand when it runs. */
  void takeSettings(Project project) {
    settings = project.getExtensions().getByType(TaintTyperExtension.class);
    base = project.getRootDir();
    artifact = BinaryArtifact.files(project);
    dependsOn(artifact);
  }

  @Nested
  public TaintTyperExtension getSettings() {
    return settings;
  }

  /** The root of the build, from which paths are reported. */
  @Internal
  public File getBase() {
    return base;
  }

  /** Adds the verb and the settings that the daemon reads. */
  RunRequest.Builder complete(RunRequest.Builder request, Verb verb) {
    Settings.Builder given =
        Settings.newBuilder()
            .addAllKinds(settings.getKinds().get())
            .addAllSources(settings.getSources().get())
            .addAllExcludes(settings.getExcludes().get());
    settings.getStubs().forEach(stub -> given.addStubs(stub.getPath()));
    if (settings.getAnnotatedPackages().isPresent()) {
      given.setAnnotatedPackages(settings.getAnnotatedPackages().get());
    }
    if (settings.getNoBuiltinStubs().get()) {
      given.setNoBuiltinStubs(true);
    }
    if (settings.getConfig().isPresent()) {
      given.setConfig(settings.getConfig().get().getAsFile().getPath());
    }
    return request
        .setVerb(verb)
        .setClient(Client.CLIENT_GRADLE)
        .setBase(base.getPath())
        .mergeSettings(given.build());
  }

  Answer send(RunRequest request) {
    try (Session session = new Session(binary(), settings.getNoDaemon().get())) {
      return session.run(request);
    } catch (TaintTyperException e) {
      throw new GradleException(e.getMessage(), e.getCause());
    }
  }

  Binary binary() throws TaintTyperException {
    return Binary.find(
        settings.getBinary().getAsFile().getOrNull(),
        () -> artifact.getFiles().stream().filter(File::isFile).findFirst().orElse(null));
  }
}
