package dev.tainttyper.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class BinaryTest {
  @TempDir Path folder;

  @Test
  void theSettingWinsOverTheArtifactAndThatOverPath() throws Exception {
    File configured = executable("own/tool");
    File artifact = executable("repository/tool.exe");
    File onPath = executable("bin/tainttyper");
    Platform linux = linux(folder.resolve("empty") + File.pathSeparator + onPath.getParent());

    assertThat(Binary.find(configured, () -> artifact, linux).file()).isEqualTo(configured);
    assertThat(Binary.find(null, () -> artifact, linux).file()).isEqualTo(artifact);
    assertThat(Binary.find(null, () -> null, linux).file()).isEqualTo(onPath);
  }

  @Test
  void withoutAnyTheMessageSaysWhatToDo() {
    assertThatThrownBy(() -> Binary.find(null, () -> null, linux(folder.toString())))
        .hasMessageContainingAll(
            "dev.tainttyper:tainttyper:exe:linux-x86_64:" + Binary.VERSION,
            "make install",
            "`binary`");
  }

  @Test
  void anArtifactRunsFromACopyThatFollowsIt() throws Exception {
    Path artifact = Files.writeString(folder.resolve("tool.exe"), "one");
    Binary binary = Binary.find(null, artifact::toFile, linux(""));
    assertThat(binary.executable())
        .startsWithRaw(folder.resolve("home"))
        .isExecutable()
        .hasContent("one");

    Files.writeString(artifact, "two");
    Files.setLastModifiedTime(artifact, FileTime.fromMillis(1000));
    assertThat(binary.executable()).isExecutable().hasContent("two");
  }

  @ParameterizedTest
  @CsvSource({
    "Linux, amd64, linux-x86_64, tainttyper",
    "Linux, aarch64, linux-aarch_64, tainttyper",
    "Mac OS X, aarch64, osx-aarch_64, tainttyper",
    "Mac OS X, x86_64, osx-x86_64, tainttyper",
    "Windows 11, amd64, windows-x86_64, tainttyper.exe"
  })
  void platformsAreNamedAsForProtoc(String os, String arch, String classifier, String name) {
    Platform platform = new Platform(os, arch, Map.of());
    assertThat(platform.classifier()).isEqualTo(classifier);
    assertThat(platform.executableName("tainttyper")).isEqualTo(name);
  }

  private Platform linux(String path) {
    return new Platform(
        "Linux",
        "amd64",
        Map.of("PATH", path, "TAINTTYPER_HOME", folder.resolve("home").toString()));
  }

  private File executable(String path) throws IOException {
    Files.createDirectories(folder.resolve(path).getParent());
    File file = Files.createFile(folder.resolve(path)).toFile();
    assertThat(file.setExecutable(true)).isTrue();
    return file;
  }
}
