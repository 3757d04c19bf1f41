package dev.freshness.agent.internal.core;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Notes what a running load reads, in bounded memory. Used under the agent's lock. */
final class PartsRecorder {
  private final Pins pins;
  private final int limit;
  private final long capNanos;
  private final Map<Entry, Part> parts = new LinkedHashMap<>();

  /** Parts past the limit, as one stand-in per feed: no watch, and the oldest of their times. */
  private final Map<@Nullable Feed, Part> overflow = new LinkedHashMap<>();

  PartsRecorder(Pins pins, int limit, long capNanos) {
    this.pins = pins;
    this.limit = limit;
    this.capNanos = capNanos;
  }

  boolean isFull() {
    return parts.size() >= limit;
  }

  /**
   * Adds a part. If one entry was read twice with different values the first stays, and as it no
   * longer holds, the result is computed again.
   *
   * @param asOf the part's asOf when it was read
   */
  void add(Part read, long asOf) {
    Part part = read.cappedAt(capNanos);
    Part known = parts.get(part.entry());
    if (known != null) {
      parts.put(part.entry(), known.cappedAt(part.capNanos()));
    } else if (!isFull()) {
      parts.put(part.entry(), part);
      pins.pin(part);
    } else {
      Part before = overflow.get(part.feed());
      long oldest = before == null ? asOf : Math.min(asOf, before.entry().asOf());
      Part standIn = new Part(part.feed(), part.capNanos(), new Entry(this, oldest), null);
      overflow.put(part.feed(), before == null ? standIn : standIn.cappedAt(before.capNanos()));
    }
  }

  boolean overflowed() {
    return !overflow.isEmpty();
  }

  /** Returns the parts, which the caller must give to {@link Pins#release} in the end. */
  Parts finish() {
    List<Part> all = new ArrayList<>(parts.values());
    all.addAll(overflow.values());
    return new Parts(List.copyOf(all));
  }
}
