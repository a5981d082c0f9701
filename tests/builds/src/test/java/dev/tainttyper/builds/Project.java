package dev.tainttyper.builds;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** A user's project, outside the checkout. */
record Project(Path root) {
  /** Every test runs in a folder with a space and an accent. */
  static Project in(Path temporary) throws IOException {
    return new Project(Files.createDirectory(temporary.toRealPath().resolve("café shop")));
  }

  void write(String path, String text) {
    write(path, text, StandardCharsets.UTF_8);
  }

  void write(String path, String text, Charset encoding) {
    try {
      Files.createDirectories(root.resolve(path).getParent());
      Files.writeString(root.resolve(path), text, encoding);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  String read(String path) {
    try {
      return Files.readString(root.resolve(path));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  void append(String path, String text) {
    write(path, read(path) + text);
  }

  void replace(String path, String old, String replacement) {
    assertThat(read(path)).contains(old);
    write(path, read(path).replace(old, replacement));
  }

  /** The number of the first line that holds a text. */
  int lineOf(String path, String text) {
    List<String> lines = read(path).lines().toList();
    for (int i = 0; i < lines.size(); i++) {
      if (lines.get(i).contains(text)) {
        return i + 1;
      }
    }
    throw new AssertionError(path + " has no " + text);
  }

  /** Copies a project here, without the output of its builds. */
  void copy(Path original) throws IOException {
    try (Stream<Path> files = Files.walk(original)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        String path = original.relativize(file).toString().replace('\\', '/');
        if (!path.matches("(.*/)?(target|build|\\.gradle)/.*")) {
          write(path, Files.readString(file));
        }
      }
    }
  }
}
