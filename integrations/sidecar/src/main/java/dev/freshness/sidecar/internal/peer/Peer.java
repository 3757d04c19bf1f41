package dev.freshness.sidecar.internal.peer;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.freshness.config.internal.HostPort;
import dev.freshness.response.internal.Digest;
import dev.freshness.sidecar.internal.wire.Failures;
import java.net.URI;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import org.eclipse.jetty.client.BytesRequestContent;
import org.eclipse.jetty.client.CompletableResponseListener;
import org.eclipse.jetty.client.ContentResponse;
import org.eclipse.jetty.client.HttpClient;
import org.eclipse.jetty.client.Request;
import org.eclipse.jetty.http.HttpStatus;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One member. It is asked only while it is up, and only pings find out when it is up again, so that
 * no request pays for a handshake or for a second timeout.
 */
public final class Peer {
  private static final Logger log = LoggerFactory.getLogger(Peer.class);
  private static final long PING_EVERY_MILLIS = 500;

  /** Long enough for a new JVM's first handshake. */
  static final long CONNECT_MILLIS = 10_000;

  private enum State {
    UNKNOWN,
    UP,
    DOWN
  }

  public final HostPort address;
  private final URI base;
  private final long seed;
  private final HttpClient client;
  private final Duration timeout;
  private final AtomicReference<State> state = new AtomicReference<>(State.UNKNOWN);

  Peer(HostPort address, HttpClient client, Duration timeout) {
    this.address = address;
    this.client = client;
    this.timeout = timeout;
    base = URI.create("https://" + address);
    seed = Digest.builder().add(address.toString()).build().a();
  }

  /** Rendezvous hashing: the member with the highest score owns the key. */
  long score(Digest key) {
    // The finalizer of SplitMix64.
    long mixed = key.a() ^ seed;
    mixed = (mixed ^ (mixed >>> 30)) * 0xBF58476D1CE4E5B9L;
    mixed = (mixed ^ (mixed >>> 27)) * 0x94D049BB133111EBL;
    return mixed ^ (mixed >>> 31);
  }

  public boolean isUp() {
    return state.get() == State.UP;
  }

  /** Sends a question. The result fails if the peer is silent for its timeout at any point. */
  CompletableFuture<byte[]> ask(byte[] question, int maxAnswerBytes) {
    Request request =
        client
            .newRequest(base)
            .path(Envelopes.ASK)
            .method("POST")
            .body(new BytesRequestContent(question))
            .idleTimeout(timeout.toMillis(), MILLISECONDS);
    // The idle timeout begins only once the request has a connection.
    CompletableFuture<Boolean> begun = new CompletableFuture<>();
    request.onRequestCommit(sent -> begun.complete(true));
    var unused =
        begun
            .orTimeout(timeout.toMillis(), MILLISECONDS)
            .exceptionallyComposeAsync(request::abort, client.getExecutor());
    return new CompletableResponseListener(request, maxAnswerBytes).send().thenApply(Peer::content);
  }

  private static byte[] content(ContentResponse response) {
    if (response.getStatus() != HttpStatus.OK_200) {
      throw new IllegalStateException("it answered " + response.getStatus());
    }
    return response.getContent();
  }

  /** Pings now, and again and again until the client stops. */
  void ping() {
    long startNanos = System.nanoTime();
    Request request =
        client.newRequest(base).path(Envelopes.PING).timeout(CONNECT_MILLIS, MILLISECONDS);
    var unused =
        new CompletableResponseListener(request)
            .send()
            .thenApply(Peer::content)
            .whenComplete(
                (pong, failure) ->
                    pinged(request, startNanos, failure == null ? "" : why(failure)));
  }

  private void pinged(Request request, long startNanos, String failure) {
    if (!client.isRunning()) {
      return;
    }
    long tookNanos = System.nanoTime() - startNanos;
    if (!failure.isEmpty()) {
      failed(failure);
      if (tookNanos >= MILLISECONDS.toNanos(CONNECT_MILLIS)) {
        // Its connection may be one that swallows packets.
        client.removeDestination(client.resolveDestination(request));
      }
    } else if (tookNanos <= timeout.toNanos()) {
      if (state.getAndSet(State.UP) != State.UP) {
        log.info("The peer {} is up", address);
      }
    } else if (isUp()) {
      failed("a ping took " + tookNanos / 1_000_000 + " ms");
    }
    client.getScheduler().schedule(this::ping, PING_EVERY_MILLIS, MILLISECONDS);
  }

  static String why(Throwable failure) {
    return Failures.unwrap(failure).toString();
  }

  void failed(String why) {
    if (state.getAndSet(State.DOWN) != State.DOWN && client.isRunning()) {
      log.warn("The peer {} is down, and its keys go to the origin: {}", address, why);
    }
  }
}
