package dev.tainttyper.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import dev.tainttyper.protocol.RunRequest;
import dev.tainttyper.protocol.SourceRoot;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class InputsTest {
  @TempDir Path folder;

  @Test
  void mergedModulesReportOnEachOthersContextWithTheNewestJdk() throws IOException {
    Inputs app = new Inputs();
    app.addSources(made("app"), null);
    app.addContext(made("core"), null);
    app.addContext(made("generated/tool"), null);
    app.addContext(made("generated"), null);
    app.setJdk(jdk("1.8.0_402"));
    Inputs core = new Inputs();
    core.addSources(made("core"), null);
    core.setJdk(jdk("17.0.2"));

    RunRequest.Builder whole =
        Inputs.merge(List.of(app.toRequest().build(), core.toRequest().build()));

    assertThat(whole.getRootsList())
        .extracting(root -> new File(root.getPath()).getName(), SourceRoot::getIsContext)
        .containsExactly(tuple("app", false), tuple("core", false), tuple("generated", true));
    assertThat(whole.getJdk()).endsWith("17.0.2");
  }

  @Test
  void missingFoldersAreLeftOutButAMissingJarIsNot() {
    Inputs inputs = new Inputs();
    inputs.addSources(folder.resolve("src").toFile(), null);
    inputs.addLibrary(folder.resolve("classes").toFile());
    inputs.addLibrary(folder.resolve("gone.jar").toFile());

    assertThat(inputs.toRequest().getRootsList()).isEmpty();
    assertThat(inputs.toRequest().getClassPathList())
        .containsExactly(folder.resolve("gone.jar").toString());
  }

  @Test
  void onlyJavaFilesToReportOnCountAsSources() throws IOException {
    Inputs inputs = new Inputs();
    inputs.addSources(made("src"), null);
    inputs.addContext(made("generated"), null);
    Files.createFile(made("generated").toPath().resolve("Made.java"));
    Files.createFile(made("src/shop").toPath().resolve("notes.txt"));
    assertThat(Inputs.hasSources(inputs.toRequest().build())).isFalse();

    Files.createFile(folder.resolve("src/shop/Shop.java"));
    assertThat(Inputs.hasSources(inputs.toRequest().build())).isTrue();
  }

  private File made(String path) throws IOException {
    return Files.createDirectories(folder.resolve(path)).toFile();
  }

  private File jdk(String version) throws IOException {
    File home = made(version);
    Files.writeString(home.toPath().resolve("release"), "JAVA_VERSION=\"" + version + "\"\n");
    return home;
  }
}
