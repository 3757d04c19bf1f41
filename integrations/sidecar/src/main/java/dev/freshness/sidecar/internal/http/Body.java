package dev.freshness.sidecar.internal.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.util.BufferUtil;
import org.eclipse.jetty.util.Callback;

/** A response's body as it arrives. Its start may be gathered, and the rest still be relayed. */
final class Body {
  private final Content.Source source;
  private ByteArrayOutputStream gathered = new ByteArrayOutputStream(0);

  /** Completes when gathering has stopped reading, as a source takes one reader at a time. */
  private volatile CompletableFuture<Boolean> released = CompletableFuture.completedFuture(true);

  Body(Content.Source source) {
    this.source = source;
  }

  static Body of(String text) {
    return new Body(Content.Source.from(ByteBuffer.wrap(text.getBytes(UTF_8))));
  }

  /**
   * Reads until the end or until past the limit.
   *
   * @return whether the body is whole; whoever completes this with false ends the gathering
   */
  CompletableFuture<Boolean> gather(int limitBytes) {
    CompletableFuture<Boolean> whole = new CompletableFuture<>();
    released = new CompletableFuture<>();
    read(whole, limitBytes);
    return whole;
  }

  private void read(CompletableFuture<Boolean> whole, int limitBytes) {
    while (!whole.isDone()) {
      Content.Chunk chunk = source.read();
      if (chunk == null) {
        source.demand(() -> read(whole, limitBytes));
        return;
      }
      if (Content.Chunk.isFailure(chunk)) {
        source.fail(chunk.getFailure());
        whole.completeExceptionally(chunk.getFailure());
        break;
      }
      int size = append(chunk.getByteBuffer());
      chunk.release();
      if (size > limitBytes || chunk.isLast()) {
        whole.complete(size <= limitBytes);
      }
    }
    released.complete(true);
  }

  private synchronized int append(ByteBuffer bytes) {
    gathered.writeBytes(BufferUtil.toArray(bytes));
    return gathered.size();
  }

  /** Returns what has been gathered since the last call. */
  synchronized byte[] take() {
    byte[] bytes = gathered.toByteArray();
    gathered = new ByteArrayOutputStream(0);
    return bytes;
  }

  /** Writes the whole body, as fast as the sink takes it. */
  void relay(Content.Sink sink, Callback done) {
    Callback rest = then(() -> Content.copy(source, sink, done), done);
    Runnable afterRelease = () -> sink.write(false, ByteBuffer.wrap(take()), rest);
    if (released.isDone()) {
      afterRelease.run();
    } else {
      sink.write(false, ByteBuffer.wrap(take()), then(() -> onRelease(afterRelease), done));
    }
  }

  private void onRelease(Runnable action) {
    var unused = released.thenRun(action);
  }

  private Callback then(Runnable next, Callback done) {
    return Callback.from(
        next,
        failure -> {
          source.fail(failure);
          done.failed(failure);
        });
  }

  /** Lets go of a body that nobody wants. One that is all here leaves its connection usable. */
  void discard() {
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
