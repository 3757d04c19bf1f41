package dev.freshness.agent.internal.core.feed;

import dev.freshness.agent.internal.core.context.Steps;
import dev.freshness.protocol.internal.wire.Position;
import java.util.ArrayDeque;
import java.util.Iterator;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * When recent batches were applied, for watches that count from a moment already past: a load from
 * a lagging replica, or a key declared midway through a computation.
 */
final class PositionHistory {
  private static final int MAX_KEPT = 128;
  private static final long MIN_SPACING_NANOS = TimeUnit.MILLISECONDS.toNanos(5);

  private record Applied(Position position, long nanos) {}

  private final ArrayDeque<Applied> history = new ArrayDeque<>(4);
  private long spacingNanos = MIN_SPACING_NANOS;
  private long lastKeptNanos = Steps.NEVER;
  private boolean lastIsSpare;
  private long reachNanos;

  /** Thins the history so that it reaches this far back however fast batches come. */
  void reach(long nanos) {
    reachNanos = Math.max(reachNanos, nanos);
    spacingNanos = Math.max(spacingNanos, nanos / (MAX_KEPT / 2));
  }

  void add(Position position, long nowNanos) {
    if (lastIsSpare) {
      history.removeLast();
    } else if (history.size() == MAX_KEPT) {
      history.removeFirst();
    }
    history.addLast(new Applied(position, nowNanos));
    lastIsSpare = nowNanos - lastKeptNanos < spacingNanos;
    if (!lastIsSpare) {
      lastKeptNanos = nowNanos;
    }
  }

  void clear() {
    history.clear();
    lastKeptNanos = Steps.NEVER;
    lastIsSpare = false;
  }

  /** Returns the time from which every load finds a position, however far its loader lags. */
  long completeFromNanos() {
    return history.isEmpty() ? Long.MAX_VALUE : history.getFirst().nanos + reachNanos;
  }

  /** Returns the latest position known to have been applied by then. */
  @Nullable Position at(long nanos) {
    for (Iterator<Applied> newestFirst = history.descendingIterator(); newestFirst.hasNext(); ) {
      Applied applied = newestFirst.next();
      if (applied.nanos <= nanos) {
        return applied.position;
      }
    }
    return null;
  }
}
