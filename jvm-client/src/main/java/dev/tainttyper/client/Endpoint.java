package dev.tainttyper.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * A server to call: the shared daemon, or a private one that ends with {@link #close}. The
 * executable starts it and prints its address, so the rules for stale state and versions are not
 * repeated here.
 */
final class Endpoint implements AutoCloseable {
  private static final int EXIT_SECONDS = 10;
  private static final int START_ATTEMPTS = 5;

  private final Process process;
  private final Map<String, String> address = new HashMap<>();

  private Endpoint(Process process) {
    this.process = process;
  }

  static Endpoint start(Path executable, boolean isPrivate) throws TaintTyperException {
    ProcessBuilder command =
        isPrivate
            ? new ProcessBuilder(executable.toString(), "daemon", "serve", "--private")
            : new ProcessBuilder(executable.toString(), "daemon", "start");
    Endpoint endpoint = null;
    try {
      endpoint = new Endpoint(spawn(command.redirectErrorStream(true)));
      endpoint.readAddress(isPrivate);
      return endpoint;
    } catch (IOException e) {
      if (endpoint != null) {
        endpoint.close();
      }
      throw new TaintTyperException(
          "`" + String.join(" ", command.command()) + "` failed: " + e.getMessage(), e);
    }
  }

  int port() {
    return Integer.parseInt(address.get("port"));
  }

  String clientSecret() {
    return address.get("client-secret");
  }

  boolean isDaemonSecret(String offered) {
    return offered != null
        && MessageDigest.isEqual(
            offered.getBytes(UTF_8), address.get("daemon-secret").getBytes(UTF_8));
  }

  /** Closing its input ends a private server. `daemon start` has ended by itself. */
  @Override
  public void close() {
    try {
      process.getOutputStream().close();
      if (!process.waitFor(EXIT_SECONDS, TimeUnit.SECONDS)) {
        process.destroyForcibly();
      }
    } catch (IOException e) {
      process.destroyForcibly();
    } catch (InterruptedException e) {
      process.destroyForcibly();
      Thread.currentThread().interrupt();
    }
  }

  /**
   * A file that was just copied cannot run while a process that another thread is forking still
   * holds it open, which Linux reports as ETXTBSY.
   */
  private static Process spawn(ProcessBuilder command) throws IOException {
    for (int attempt = 1; ; attempt++) {
      try {
        return command.start();
      } catch (IOException e) {
        if (attempt == START_ATTEMPTS || !String.valueOf(e.getMessage()).contains("busy")) {
          throw e;
        }
        LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(20));
      }
    }
  }

  private void readAddress(boolean isPrivate) throws IOException {
    BufferedReader output =
        new BufferedReader(new InputStreamReader(process.getInputStream(), UTF_8));
    StringBuilder complaint = new StringBuilder();
    for (String line = output.readLine(); line != null; line = output.readLine()) {
      if (line.isEmpty() && isComplete()) {
        if (isPrivate) {
          discardInBackground(output);
        }
        return;
      }
      String[] pair = line.split("=", 2);
      if (pair.length == 2 && pair[0].indexOf(' ') < 0) {
        address.put(pair[0], pair[1]);
      } else {
        complaint.append(line).append('\n');
      }
    }
    String text = complaint.toString().trim();
    throw new IOException(text.isEmpty() ? "it printed no address" : text);
  }

  private boolean isComplete() {
    return address.getOrDefault("port", "").matches("\\d{1,5}")
        && address.containsKey("client-secret")
        && address.containsKey("daemon-secret");
  }

  /** A server whose pipe is full would block. */
  private static void discardInBackground(BufferedReader output) {
    Background.run(() -> output.skip(Long.MAX_VALUE));
  }
}
