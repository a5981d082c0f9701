package dev.tainttyper.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tainttyper.protocol.RunRequest;
import dev.tainttyper.protocol.Settings;
import dev.tainttyper.protocol.Verb;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Talks to the real executable. */
class SessionTest {
  private static final File BINARY = new File(System.getProperty("binary"));

  @TempDir Path folder;
  private RunRequest request;

  @BeforeEach
  void writeAFlaw() throws IOException {
    Files.writeString(
        folder.resolve("Shell.java"),
        "class Shell { void run(String name) { new ProcessBuilder(name); } }");
    Inputs inputs = new Inputs();
    inputs.addSources(folder.toFile(), null);
    request = inputs.toRequest().setVerb(Verb.VERB_CHECK).setBase(folder.toString()).build();
  }

  @AfterAll
  static void stopDaemon() throws Exception {
    daemon("stop");
  }

  @Test
  void aDaemonThatWasKilledIsStartedAgain() throws Exception {
    try (Session session = session(BINARY, false)) {
      assertThat(session.run(request).headline()).contains("1 finding");
      String pid = daemon("start").replaceAll("(?s).*\\bpid=(\\d+).*", "$1");
      ProcessHandle daemon = ProcessHandle.of(Long.parseLong(pid)).orElseThrow();
      assertThat(daemon.destroyForcibly()).isTrue();

      assertThat(session.run(request).headline()).contains("1 finding");
      assertThat(daemon("start")).doesNotContain("pid=" + pid + "\n");
    }
  }

  @Test
  void aPrivateServerEndsWithTheSession() throws Exception {
    try (Session session = session(BINARY, true)) {
      assertThat(session.run(request).headline()).contains("1 finding");
      assertThat(ProcessHandle.current().children()).hasSize(1);
    }
    assertThat(ProcessHandle.current().children()).isEmpty();
  }

  @Test
  void aServerThatLacksTheSecretIsNotBelieved() throws Exception {
    String address = daemon("start").replaceAll("daemon-secret=\\w+", "daemon-secret=00");
    try (Session session = session(script("printf '" + address + "'"), false)) {
      assertThatThrownBy(() -> session.run(request))
          .isInstanceOf(TaintTyperException.class)
          .hasMessageContaining("another program");
    }
  }

  @Test
  void aFailedStartIsQuoted() throws Exception {
    try (Session session = session(script("echo 'error: no space left' >&2; exit 2"), false)) {
      assertThatThrownBy(() -> session.run(request))
          .hasMessageContainingAll("daemon start", "no space left");
    }
  }

  @Test
  void aRefusalIsAnError() throws Exception {
    RunRequest wrong =
        request.toBuilder().setSettings(Settings.newBuilder().addKinds("sqll")).build();
    try (Session session = session(BINARY, false)) {
      assertThatThrownBy(() -> session.run(wrong))
          .isInstanceOf(TaintTyperException.class)
          .hasMessageContaining("sqll");
    }
  }

  private static Session session(File executable, boolean noDaemon) throws TaintTyperException {
    return new Session(Binary.find(executable, () -> null), noDaemon);
  }

  private File script(String text) throws IOException {
    File script = Files.writeString(folder.resolve("script"), "#!/bin/sh\n" + text).toFile();
    assertThat(script.setExecutable(true)).isTrue();
    return script;
  }

  private static String daemon(String command) throws IOException, InterruptedException {
    Process process = new ProcessBuilder(BINARY.getPath(), "daemon", command).start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertThat(process.waitFor(1, TimeUnit.MINUTES)).isTrue();
    return output;
  }
}
