package dev.freshness.sim.internal.fault;

import java.util.List;
import java.util.PriorityQueue;
import java.util.SplittableRandom;

/** True time, the events that lie ahead, and the one source of chance. */
final class World {
  static final long MILLI = 1_000_000;
  static final long SECOND = 1000 * MILLI;

  private record Event(long nanos, long order, Runnable action) implements Comparable<Event> {
    @Override
    public int compareTo(Event other) {
      return nanos != other.nanos
          ? Long.compare(nanos, other.nanos)
          : Long.compare(order, other.order);
    }
  }

  final SplittableRandom random;
  private final PriorityQueue<Event> events = new PriorityQueue<>();
  private long now;
  private long scheduled;

  /** While true, nothing is slow, lost or failing by chance. */
  boolean calm;

  World(long seed) {
    random = new SplittableRandom(seed);
  }

  long now() {
    return now;
  }

  void at(long nanos, Runnable action) {
    events.add(new Event(nanos, scheduled++, action));
  }

  void after(long delayNanos, Runnable action) {
    at(now + delayNanos, action);
  }

  void runFor(long nanos) {
    long end = now + nanos;
    while (!events.isEmpty() && events.element().nanos <= end) {
      Event event = events.remove();
      // Each event takes time, so that every clock tells two events apart.
      now = Math.max(now + 10, event.nanos);
      event.action.run();
    }
    now = Math.max(now + 10, end);
  }

  boolean chance(double probability) {
    return random.nextDouble() < probability;
  }

  /** A chance of trouble, which is none once the world is calm. */
  boolean mishap(double probability) {
    return !calm && chance(probability);
  }

  /** Returns a delay that is mostly short, and now and then up to {@code worstNanos}. */
  long delay(double slowShare, long worstNanos) {
    return mishap(slowShare) ? random.nextLong(worstNanos) : random.nextLong(2 * MILLI);
  }

  <T> T anyOf(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
