package dev.tainttyper.client;

import dev.tainttyper.protocol.Event;
import dev.tainttyper.protocol.RunRequest;
import io.grpc.ManagedChannel;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;

/** Sends requests to the daemon, starting it when there is none and again when it dies. */
public final class Session implements AutoCloseable {
  private static final int ATTEMPTS = 3;
  private static final AtomicBoolean IS_PRELOADED = new AtomicBoolean();

  private final Path executable;
  private final boolean noDaemon;
  private Endpoint endpoint;
  private ManagedChannel channel;

  /** With {@code noDaemon}, a private server does the work, and {@link #close} ends it. */
  public Session(Binary binary, boolean noDaemon) throws TaintTyperException {
    this.executable = binary.executable();
    this.noDaemon = noDaemon;
  }

  /**
   * Loads gRPC on another thread. In a new JVM that takes longer than the daemon needs to answer,
   * so a plugin calls this before it resolves dependencies.
   */
  public static void preload() {
    if (!IS_PRELOADED.getAndSet(true)) {
      Background.run(
          () -> {
            Call.rehearse();
            return null;
          });
    }
  }

  /** Gives the answer to a request, which may hold findings and problems, or else throws. */
  public Answer run(RunRequest request) throws TaintTyperException {
    IOException failure = null;
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
      try {
        return new Answer(request, call(request));
      } catch (IOException e) {
        failure = e;
        close();
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new TaintTyperException("Interrupted while waiting for TaintTyper.", e);
      }
    }
    throw new TaintTyperException(
        executable + " gave no answer in " + ATTEMPTS + " attempts: " + failure.getMessage(),
        failure);
  }

  /** Cancels what is under way. The shared daemon stays. */
  @Override
  public void close() {
    if (channel != null) {
      Call.close(channel);
      channel = null;
    }
    if (endpoint != null) {
      endpoint.close();
      endpoint = null;
    }
  }

  private List<Event> call(RunRequest request)
      throws TaintTyperException, IOException, InterruptedException {
    if (endpoint == null) {
      endpoint = Endpoint.start(executable, noDaemon);
      channel = Call.open(endpoint.port());
    }
    return Call.run(channel, endpoint, request);
  }
}
