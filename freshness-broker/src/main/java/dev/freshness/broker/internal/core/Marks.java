package dev.freshness.broker.internal.core;

import java.util.ArrayDeque;
import java.util.concurrent.TimeUnit;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** Issues marks, remembers when, and limits how many the database is asked to commit. */
final class Marks {
  /** Keeps the replication slot moving and readiness current while no keyspace is due. */
  private static final long IDLE_INTERVAL_NANOS = TimeUnit.SECONDS.toNanos(5);

  private static final long OVERDUE_NANOS = TimeUnit.SECONDS.toNanos(5);

  /** How long requests wait for the last requested mark before it is taken as lost. */
  private static final long REQUEST_PATIENCE_NANOS = TimeUnit.MILLISECONDS.toNanos(200);

  // A stream that is stalled gains nothing from more marks.
  private static final int STALLED_MARKS = 64;
  private static final long STALLED_INTERVAL_NANOS = TimeUnit.SECONDS.toNanos(1);
  private static final int MAX_OUTSTANDING = 4096;

  record Mark(long id, long issuedNanos) {}

  private final LongConsumer source;
  private final long requestIntervalNanos;
  private final ArrayDeque<Mark> outstanding = new ArrayDeque<>();
  private long nextId = 1;
  private long lastIssuedNanos;
  private boolean requested;
  private @Nullable Mark lastRequested;
  private @Nullable Mark lastReturned;

  Marks(LongConsumer source, Limits limits, long nowNanos) {
    this.source = source;
    this.requestIntervalNanos = limits.requestedMarkInterval().toNanos();
    this.lastIssuedNanos = nowNanos;
  }

  long nextId() {
    return nextId;
  }

  /** Asks for a mark as soon as the rate limit allows. */
  void request() {
    requested = true;
  }

  /** Returns when to issue the next mark, given when the first keyspace is due. */
  long dueNanos(long keyspaceDueNanos) {
    long due = Math.min(keyspaceDueNanos, lastIssuedNanos + IDLE_INTERVAL_NANOS);
    if (requested) {
      due = Math.min(due, requestAllowedNanos());
    }
    return outstanding.size() >= STALLED_MARKS
        ? Math.max(due, lastIssuedNanos + STALLED_INTERVAL_NANOS)
        : due;
  }

  private long requestAllowedNanos() {
    if (lastRequested == null) {
      return lastIssuedNanos;
    }
    boolean inFlight = !outstanding.isEmpty() && outstanding.getFirst().id <= lastRequested.id;
    return lastRequested.issuedNanos
        + Math.max(requestIntervalNanos, inFlight ? REQUEST_PATIENCE_NANOS : 0);
  }

  /** Issues a mark. The clock must have been read before this call, never after. */
  Mark issue(long nowNanos) {
    Mark mark = new Mark(nextId++, nowNanos);
    if (outstanding.size() == MAX_OUTSTANDING) {
      outstanding.removeFirst();
    }
    outstanding.addLast(mark);
    lastIssuedNanos = nowNanos;
    if (requested) {
      requested = false;
      lastRequested = mark;
    }
    source.accept(mark.id);
    return mark;
  }

  /** Returns the mark that came back, or null if it is not outstanding. It serves earlier ones. */
  @Nullable Mark returned(long id) {
    while (!outstanding.isEmpty() && outstanding.getFirst().id <= id) {
      Mark mark = outstanding.removeFirst();
      if (mark.id == id) {
        lastReturned = mark;
        return mark;
      }
    }
    return null;
  }

  void forget() {
    outstanding.clear();
    lastReturned = null;
  }

  boolean comingBack(long nowNanos) {
    return lastReturned != null
        && (outstanding.isEmpty() || nowNanos - outstanding.getFirst().issuedNanos < OVERDUE_NANOS);
  }
}
