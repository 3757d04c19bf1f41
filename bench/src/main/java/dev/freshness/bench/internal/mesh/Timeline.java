package dev.freshness.bench.internal.mesh;

import java.util.Comparator;
import java.util.PriorityQueue;

/** Virtual time. Events of one moment run in the order in which they were added. */
final class Timeline {
  private record Event(long nanos, long order, Runnable action) {}

  private final PriorityQueue<Event> events =
      new PriorityQueue<>(Comparator.comparingLong(Event::nanos).thenComparingLong(Event::order));
  private long nowNanos;
  private long added;

  long now() {
    return nowNanos;
  }

  void after(long delayNanos, Runnable action) {
    events.add(new Event(nowNanos + Math.max(0, delayNanos), added++, action));
  }

  void runUntil(long endNanos) {
    while (!events.isEmpty() && events.element().nanos <= endNanos) {
      Event event = events.remove();
      nowNanos = event.nanos;
      event.action.run();
    }
  }

  /** Runs an action at the time that was last asked for. */
  final class Alarm {
    private final Runnable action;
    private long dueNanos = Long.MAX_VALUE;

    Alarm(Runnable action) {
      this.action = action;
    }

    void set(long nanos) {
      if (nanos != dueNanos) {
        dueNanos = nanos;
        after(nanos - nowNanos, () -> ring(nanos));
      }
    }

    private void ring(long nanos) {
      if (nanos == dueNanos) {
        dueNanos = Long.MAX_VALUE;
        action.run();
      }
    }
  }
}
