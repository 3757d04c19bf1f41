package dev.freshness.grpc.internal;

import io.grpc.ClientCall;
import io.grpc.Context;
import io.grpc.Metadata;
import io.grpc.Status;
import java.util.ArrayDeque;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Calls a listener as gRPC would: on its executor, in its context, one event at a time, with no
 * more messages than it asked for and nothing after the close. Any thread may call it.
 */
final class Delivery<R> extends ClientCall.Listener<R> {
  private enum Kind {
    HEADERS,
    MESSAGE,
    CLOSE
  }

  private record Event(Kind kind, Runnable call) {}

  private final ClientCall.Listener<R> listener;
  private final Executor executor;
  private final Consumer<Status> ending;

  private final ArrayDeque<Event> events = new ArrayDeque<>(3);
  private long demand;
  private boolean draining;
  private boolean closeQueued;
  private boolean settled;

  /** Takes what to run just before the close. */
  Delivery(
      ClientCall.Listener<R> listener,
      Executor executor,
      Context context,
      Consumer<Status> ending) {
    this.listener = listener;
    this.executor = context.fixedContextExecutor(executor);
    this.ending = ending;
  }

  void request(int messages) {
    synchronized (this) {
      demand += messages;
    }
    schedule();
  }

  @Override
  public void onHeaders(Metadata headers) {
    add(new Event(Kind.HEADERS, () -> listener.onHeaders(headers)));
  }

  @Override
  public void onMessage(R message) {
    add(new Event(Kind.MESSAGE, () -> listener.onMessage(message)));
  }

  @Override
  public void onClose(Status status, Metadata trailers) {
    add(close(status, trailers));
  }

  /** Closes the call ahead of whatever has not been delivered yet. */
  void abort(Status status) {
    synchronized (this) {
      if (settled) {
        return;
      }
      settled = true;
      closeQueued = true;
      events.clear();
      events.add(close(status, new Metadata()));
    }
    schedule();
  }

  private Event close(Status status, Metadata trailers) {
    return new Event(
        Kind.CLOSE,
        () -> {
          ending.accept(status);
          listener.onClose(status, trailers);
        });
  }

  private void add(Event event) {
    synchronized (this) {
      if (closeQueued) {
        return;
      }
      closeQueued = event.kind == Kind.CLOSE;
      events.add(event);
    }
    schedule();
  }

  private void schedule() {
    synchronized (this) {
      if (draining || !isDue()) {
        return;
      }
      draining = true;
    }
    executor.execute(this::drain);
  }

  private boolean isDue() {
    Event first = events.peek();
    return first != null && (first.kind != Kind.MESSAGE || demand > 0);
  }

  private synchronized @Nullable Event next() {
    if (!isDue()) {
      draining = false;
      return null;
    }
    Event event = events.remove();
    demand -= event.kind == Kind.MESSAGE ? 1 : 0;
    settled |= event.kind == Kind.CLOSE;
    return event;
  }

  private void drain() {
    for (Event event; (event = next()) != null; ) {
      try {
        event.call.run();
      } catch (RuntimeException | Error e) {
        if (event.kind == Kind.CLOSE) {
          throw e;
        }
        abort(Status.CANCELLED.withDescription("the call's listener threw").withCause(e));
      }
    }
  }
}
