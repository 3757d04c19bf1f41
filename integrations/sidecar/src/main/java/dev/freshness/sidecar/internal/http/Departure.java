package dev.freshness.sidecar.internal.http;

import java.io.IOException;
import java.nio.BufferOverflowException;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.eclipse.jetty.io.Connection;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.util.BufferUtil;
import org.eclipse.jetty.util.thread.Scheduler;
import org.jspecify.annotations.Nullable;

/**
 * Notices a client that leaves while it waits. Jetty does not read an HTTP/1 connection until its
 * response has ended, so it would find out only from a write, which a quiet stream never makes.
 */
final class Departure {
  private static final long LOOK_EVERY_MILLIS = 500;

  /** Completes once the client has gone, and its connection is closed. */
  final CompletableFuture<Boolean> gone = new CompletableFuture<>();

  private final Connection connection;
  private final Scheduler scheduler;
  private Scheduler.@Nullable Task next;
  private boolean isOver;

  Departure(Request request) {
    connection = request.getConnectionMetaData().getConnection();
    scheduler = request.getComponents().getScheduler();
  }

  /** Starts to look. The request's body must have been read to its end. */
  synchronized void watch() {
    if (!isOver) {
      next = scheduler.schedule(this::look, LOOK_EVERY_MILLIS, TimeUnit.MILLISECONDS);
    }
  }

  /** Must be called before Jetty gets the connection back. */
  synchronized void stop() {
    isOver = true;
    if (next != null) {
      next.cancel();
    }
  }

  private void look() {
    if (hasLeft()) {
      connection.getEndPoint().close();
      gone.complete(true);
    }
  }

  private synchronized boolean hasLeft() {
    if (isOver) {
      return false;
    }
    ByteBuffer one = BufferUtil.allocate(1);
    try {
      int count = connection.getEndPoint().fill(one);
      if (count > 0) {
        // It begins the client's next request, so Jetty gets it back.
        ((Connection.UpgradeTo) connection).onUpgradeTo(one);
      } else if (count == 0) {
        watch();
      }
      return count < 0;
    } catch (IOException | BufferOverflowException e) {
      return true;
    }
  }
}
