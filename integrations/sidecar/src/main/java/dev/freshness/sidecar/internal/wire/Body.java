package dev.freshness.sidecar.internal.wire;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.util.BufferUtil;
import org.eclipse.jetty.util.Callback;
import org.jspecify.annotations.Nullable;

/** A body as it arrives. Its start may be gathered, and then all of it still be read. */
public final class Body implements Content.Source {
  private final Content.Source source;
  private final Supplier<@Nullable HttpFields> trailers;
  private ByteArrayOutputStream gathered = new ByteArrayOutputStream(0);

  /** Completes when gathering has stopped reading, as a source takes one reader at a time. */
  private volatile CompletableFuture<Boolean> released = CompletableFuture.completedFuture(true);

  private volatile boolean wasGathered;

  public Body(Content.Source source, Supplier<@Nullable HttpFields> trailers) {
    this.source = source;
    this.trailers = trailers;
  }

  public static Body of(byte[] bytes) {
    return new Body(Content.Source.from(ByteBuffer.wrap(bytes)), () -> null);
  }

  static Body of(String text) {
    return of(text.getBytes(UTF_8));
  }

  /** Returns the trailers, once the body has been read to its end. */
  public HttpFields trailers() {
    return Objects.requireNonNullElse(trailers.get(), HttpFields.EMPTY);
  }

  /**
   * Reads until the end, until past the limit, or until it is known that the whole is of no use.
   *
   * @return whether the body is whole; whoever completes this with false ends the gathering
   */
  public CompletableFuture<Boolean> gather(int limitBytes, BooleanSupplier isOfNoUse) {
    CompletableFuture<Boolean> whole = new CompletableFuture<>();
    wasGathered = true;
    released = new CompletableFuture<>();
    gatherMore(whole, limitBytes, isOfNoUse);
    return whole;
  }

  /** Returns whether {@link #gather} has been called, which may be done only once. */
  public boolean wasGathered() {
    return wasGathered;
  }

  private void gatherMore(
      CompletableFuture<Boolean> whole, int limitBytes, BooleanSupplier isOfNoUse) {
    while (!whole.isDone()) {
      Content.Chunk chunk = source.read();
      if (chunk == null) {
        source.demand(() -> gatherMore(whole, limitBytes, isOfNoUse));
        return;
      }
      if (Content.Chunk.isFailure(chunk)) {
        source.fail(chunk.getFailure());
        whole.completeExceptionally(chunk.getFailure());
        break;
      }
      boolean fits = append(chunk.getByteBuffer()) <= limitBytes && !isOfNoUse.getAsBoolean();
      chunk.release();
      if (!fits || chunk.isLast()) {
        whole.complete(fits);
      }
    }
    released.complete(true);
  }

  private synchronized int append(ByteBuffer bytes) {
    gathered.writeBytes(BufferUtil.toArray(bytes));
    return gathered.size();
  }

  private synchronized boolean hasGathered() {
    return gathered.size() > 0;
  }

  /** Returns what has been gathered and not read yet. */
  public synchronized byte[] take() {
    byte[] bytes = gathered.toByteArray();
    gathered = new ByteArrayOutputStream(0);
    return bytes;
  }

  @Override
  public Content.@Nullable Chunk read() {
    boolean isFree = released.isDone();
    if (hasGathered()) {
      return Content.Chunk.from(ByteBuffer.wrap(take()), false);
    }
    return isFree ? source.read() : null;
  }

  @Override
  public void demand(Runnable available) {
    if (!released.isDone()) {
      var unused = released.thenRun(available);
    } else if (hasGathered()) {
      available.run();
    } else {
      source.demand(available);
    }
  }

  @Override
  public void fail(Throwable cause) {
    source.fail(cause);
  }

  /** Writes the whole body as fast as the sink takes it, and its message's head at once. */
  public void relay(Content.Sink sink, Callback done) {
    sink.write(
        false,
        ByteBuffer.wrap(take()),
        Callback.from(
            () -> Content.copy(this, sink, done),
            failure -> {
              fail(failure);
              done.failed(failure);
            }));
  }

  /** Lets go of a body that nobody wants. One that is all here leaves its connection usable. */
  public void discard() {
    while (released.isDone()) {
      Content.Chunk chunk = source.read();
      if (chunk == null) {
        break;
      }
      boolean isEnd = chunk.isLast();
      boolean hasMore = chunk.hasRemaining() || Content.Chunk.isFailure(chunk);
      chunk.release();
      if (isEnd) {
        return;
      } else if (hasMore) {
        break;
      }
    }
    source.fail(new IOException("the body is not wanted"));
  }
}
