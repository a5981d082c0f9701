package dev.tainttyper.client;

import dev.tainttyper.protocol.DaemonGrpc;
import dev.tainttyper.protocol.Event;
import dev.tainttyper.protocol.RunRequest;
import io.grpc.CallOptions;
import io.grpc.ClientCall;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.Status;
import io.grpc.okhttp.OkHttpChannelBuilder;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import javax.net.SocketFactory;

/** One call of {@code Run}. No other class knows gRPC. */
final class Call extends ClientCall.Listener<Event> {
  private static final Metadata.Key<String> CLIENT_SECRET = key("tainttyper-client-secret");
  private static final Metadata.Key<String> DAEMON_SECRET = key("tainttyper-daemon-secret");

  private final Endpoint endpoint;
  private final List<Event> events = new ArrayList<>();
  private final CountDownLatch closed = new CountDownLatch(1);
  private boolean isAuthentic;
  private Status status;

  private Call(Endpoint endpoint) {
    this.endpoint = endpoint;
  }

  static ManagedChannel open(int port) {
    return open(port, new DirectSockets());
  }

  /** Goes through a call as far as it can without a socket, which loads most of what one needs. */
  static void rehearse() throws InterruptedException {
    ManagedChannel channel = open(1, DirectSockets.none());
    try {
      start(channel, new Call(null), new Metadata(), RunRequest.getDefaultInstance())
          .closed
          .await();
    } finally {
      close(channel);
    }
  }

  /** Waits for gRPC's threads, which would fail noisily once the build closes the plugin's jar. */
  static void close(ManagedChannel channel) {
    try {
      channel.shutdownNow().awaitTermination(1, TimeUnit.SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private static ManagedChannel open(int port, SocketFactory sockets) {
    return OkHttpChannelBuilder.forAddress("127.0.0.1", port)
        .usePlaintext()
        // A build's proxy settings must not carry the secret off this machine.
        .proxyDetector(address -> null)
        .socketFactory(sockets)
        .disableServiceConfigLookUp()
        .disableRetry()
        .directExecutor()
        .build();
  }

  /**
   * Gives all events of a run, of which the last is its summary or a refusal.
   *
   * @throws IOException if the server died, or is not the one that it should be
   */
  static List<Event> run(ManagedChannel channel, Endpoint endpoint, RunRequest request)
      throws IOException, InterruptedException {
    Metadata headers = new Metadata();
    headers.put(CLIENT_SECRET, endpoint.clientSecret());
    return start(channel, new Call(endpoint), headers, request).await();
  }

  private static Call start(
      ManagedChannel channel, Call listener, Metadata headers, RunRequest request) {
    ClientCall<RunRequest, Event> call =
        channel.newCall(DaemonGrpc.getRunMethod(), CallOptions.DEFAULT);
    call.start(listener, headers);
    call.sendMessage(request);
    call.halfClose();
    call.request(Integer.MAX_VALUE);
    return listener;
  }

  @Override
  public void onHeaders(Metadata headers) {
    isAuthentic = endpoint.isDaemonSecret(headers.get(DAEMON_SECRET));
    if (!isAuthentic) {
      // gRPC cancels a call whose listener throws.
      throw Status.UNAUTHENTICATED
          .withDescription("another program answers on its port")
          .asRuntimeException();
    }
  }

  @Override
  public void onMessage(Event event) {
    if (isAuthentic && !event.hasProgress()) {
      events.add(event);
    }
  }

  @Override
  public void onClose(Status status, Metadata trailers) {
    this.status = status;
    closed.countDown();
  }

  private List<Event> await() throws IOException, InterruptedException {
    closed.await();
    if (!status.isOk()) {
      Throwable cause = status.getCause() == null ? status.asException() : status.getCause();
      throw new IOException(cause.getMessage(), cause);
    }
    if (events.stream().noneMatch(event -> event.hasSummary() || event.hasRefusal())) {
      throw new IOException("its answer ended early");
    }
    return events;
  }

  private static Metadata.Key<String> key(String name) {
    return Metadata.Key.of(name, Metadata.ASCII_STRING_MARSHALLER);
  }
}
