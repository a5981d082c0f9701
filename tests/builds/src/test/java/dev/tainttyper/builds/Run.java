package dev.tainttyper.builds;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import org.assertj.core.api.AbstractStringAssert;

/** A finished process. */
record Run(int status, String output) {
  private static final Pattern ANALYZED = Pattern.compile("(\\d+) files? analyzed anew");

  static Run of(Path folder, Map<String, String> environment, List<String> command) {
    try {
      Path log = Files.createTempFile("tainttyper-test", ".log");
      ProcessBuilder builder = new ProcessBuilder(command).directory(folder.toFile());
      builder.environment().putAll(environment);
      Process process = builder.redirectErrorStream(true).redirectOutput(log.toFile()).start();
      process.getOutputStream().close();
      if (!process.waitFor(5, TimeUnit.MINUTES)) {
        process.descendants().forEach(ProcessHandle::destroyForcibly);
        process.destroyForcibly();
        throw new AssertionError(command + " hangs. Its output is in " + log);
      }
      String output = new String(Files.readAllBytes(log), UTF_8);
      Files.delete(log);
      return new Run(process.exitValue(), output);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  AbstractStringAssert<?> passes() {
    assertThat(status).as(output).isZero();
    return assertThat(output);
  }

  AbstractStringAssert<?> fails() {
    assertThat(status).as(output).isNotZero();
    return assertThat(output);
  }

  /** How many files were analyzed anew, over all modules. */
  int analyzed() {
    return ANALYZED.matcher(output).results().mapToInt(m -> Integer.parseInt(m.group(1))).sum();
  }
}
