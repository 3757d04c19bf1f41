package dev.freshness.sidecar.internal.grpc;

import io.grpc.ClientCall;
import io.grpc.Context;
import io.grpc.Metadata;
import io.grpc.ServerCall;
import io.grpc.Status;
import java.util.Objects;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Joins a client's call to one upstream. The deadline and cancellation travel in the call's
 * context. Each side is read only as fast as the other takes messages.
 */
final class ProxiedCall extends ServerCall.Listener<byte[]> {
  /** It may no longer be true once a message has been decompressed. */
  private static final Metadata.Key<String> CONTENT_LENGTH =
      Metadata.Key.of("content-length", Metadata.ASCII_STRING_MARSHALLER);

  private final ServerCall<byte[], byte[]> client;
  private final Metadata headers;
  private final Supplier<ClientCall<byte[], byte[]>> plain;
  private final ScheduledExecutorService timer;
  private final Context context = Context.current();
  private final Valve requests;
  private final Valve responses;

  private Supplier<ClientCall<byte[], byte[]>> cached;
  private Consumer<Boolean> sawStream = streamed -> {};
  private @Nullable Future<?> patience;
  private byte @Nullable [] held;
  private volatile @Nullable ClientCall<byte[], byte[]> upstream;
  private volatile boolean halfClosed;
  private volatile boolean streamed;
  private boolean hasRequest;

  ProxiedCall(
      ServerCall<byte[], byte[]> client,
      Metadata headers,
      Supplier<ClientCall<byte[], byte[]>> plain,
      ScheduledExecutorService timer) {
    this.client = client;
    this.headers = headers;
    this.plain = plain;
    this.cached = plain;
    this.timer = timer;
    headers.discardAll(CONTENT_LENGTH);
    requests = new Valve(() -> upstream().isReady(), client::request);
    responses = new Valve(client::isReady, count -> upstream().request(count));
  }

  synchronized void passThrough() {
    open(plain);
    client.request(1);
  }

  /**
   * Sends the call through the cache if it turns out to be one request and a half-close.
   *
   * @param sawStream told when the method is seen to stream, or to succeed without
   */
  synchronized void holdRequest(
      Supplier<ClientCall<byte[], byte[]>> cached,
      long patienceNanos,
      Consumer<Boolean> sawStream) {
    this.cached = cached;
    this.sawStream = sawStream;
    patience = timer.schedule(() -> open(plain), patienceNanos, TimeUnit.NANOSECONDS);
    client.request(2);
  }

  private synchronized void open(Supplier<ClientCall<byte[], byte[]>> kind) {
    if (upstream != null) {
      return;
    }
    if (patience != null) {
      patience.cancel(false);
    }
    context.run(
        () -> {
          ClientCall<byte[], byte[]> call = kind.get();
          upstream = call;
          call.start(new Responses(), headers);
          call.request(1);
        });
    if (held != null) {
      forward(held);
      held = null;
    }
  }

  private ClientCall<byte[], byte[]> upstream() {
    return Objects.requireNonNull(upstream);
  }

  private void forward(byte[] message) {
    upstream().sendMessage(message);
    requests.passed();
  }

  private void noteStream() {
    if (!streamed) {
      streamed = true;
      sawStream.accept(true);
    }
  }

  @Override
  public synchronized void onMessage(byte[] message) {
    if (hasRequest) {
      noteStream();
      open(plain);
    }
    hasRequest = true;
    if (upstream == null) {
      held = message;
    } else {
      forward(message);
    }
  }

  @Override
  public synchronized void onHalfClose() {
    halfClosed = true;
    open(hasRequest ? cached : plain);
    upstream().halfClose();
  }

  @Override
  public synchronized void onCancel() {
    if (upstream != null) {
      upstream().cancel("the client has gone", null);
    } else if (patience != null) {
      patience.cancel(false);
    }
  }

  @Override
  public void onReady() {
    responses.reopen();
  }

  private final class Responses extends ClientCall.Listener<byte[]> {
    private boolean hasResponse;

    @Override
    public void onHeaders(Metadata received) {
      client.sendHeaders(received);
    }

    @Override
    public void onMessage(byte[] message) {
      if (hasResponse || !halfClosed) {
        noteStream();
      }
      hasResponse = true;
      client.sendMessage(message);
      responses.passed();
    }

    @Override
    public void onClose(Status status, Metadata trailers) {
      if (status.isOk()) {
        sawStream.accept(!hasResponse);
      }
      client.close(status, trailers);
    }

    @Override
    public void onReady() {
      requests.reopen();
    }
  }

  /** Asks one side for another message for each one passed on, once the other side is ready. */
  private static final class Valve {
    private final AtomicInteger owed = new AtomicInteger();
    private final BooleanSupplier ready;
    private final IntConsumer request;

    Valve(BooleanSupplier ready, IntConsumer request) {
      this.ready = ready;
      this.request = request;
    }

    void passed() {
      owed.incrementAndGet();
      reopen();
    }

    void reopen() {
      int count = owed.get() > 0 && ready.getAsBoolean() ? owed.getAndSet(0) : 0;
      if (count > 0) {
        request.accept(count);
      }
    }
  }
}
