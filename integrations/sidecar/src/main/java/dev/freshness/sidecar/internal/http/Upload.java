package dev.freshness.sidecar.internal.http;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.server.Request;
import org.jspecify.annotations.Nullable;

/**
 * A request's body on its way to the origin. What the origin does not take is read and dropped, as
 * many clients look for an answer only once they have sent everything, and closing the connection
 * on them would lose it.
 */
final class Upload implements Content.Source {
  private static final long MAX_DROPPING_SECONDS = 30;

  /** Completes when the client has no more to send, and fails if dropping takes too long. */
  final CompletableFuture<Boolean> ended = new CompletableFuture<>();

  private final Request request;
  private @Nullable Runnable reader;
  private Content.@Nullable Chunk refusal;
  private boolean demanding;

  Upload(Request request) {
    this.request = request;
  }

  @Override
  public long getLength() {
    return request.getLength();
  }

  @Override
  public Content.@Nullable Chunk read() {
    Content.Chunk chunk;
    synchronized (this) {
      if (refusal != null) {
        return refusal;
      }
      chunk = request.read();
    }
    if (chunk != null && isEnd(chunk)) {
      ended.complete(true);
    }
    return chunk;
  }

  private static boolean isEnd(Content.Chunk chunk) {
    return chunk.isLast() || Content.Chunk.isFailure(chunk);
  }

  @Override
  public void demand(Runnable available) {
    boolean isRefused;
    synchronized (this) {
      isRefused = refusal != null;
      if (!isRefused) {
        reader = available;
        demanding = true;
      }
    }
    if (isRefused) {
      available.run();
    } else {
      request.demand(this::onAvailable);
    }
  }

  private void onAvailable() {
    Runnable waiting;
    synchronized (this) {
      demanding = false;
      waiting = reader;
      reader = null;
    }
    if (waiting == null) {
      drop();
    } else {
      waiting.run();
    }
  }

  /** The origin takes no more. */
  @Override
  public void fail(Throwable cause) {
    Runnable waiting;
    boolean mayRead;
    synchronized (this) {
      if (refusal != null) {
        return;
      }
      refusal = Content.Chunk.from(cause);
      waiting = reader;
      reader = null;
      mayRead = !demanding;
    }
    var unused = ended.orTimeout(MAX_DROPPING_SECONDS, TimeUnit.SECONDS);
    if (waiting != null) {
      waiting.run();
    }
    if (mayRead) {
      drop();
    }
  }

  private void drop() {
    while (!ended.isDone()) {
      Content.Chunk chunk = request.read();
      if (chunk == null) {
        request.demand(this::drop);
        return;
      }
      chunk.release();
      if (isEnd(chunk)) {
        ended.complete(true);
      }
    }
  }
}
