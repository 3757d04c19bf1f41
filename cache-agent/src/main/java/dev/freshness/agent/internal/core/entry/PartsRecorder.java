package dev.freshness.agent.internal.core.entry;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Notes what a running load reads, in bounded memory. Used under the agent's lock. */
public final class PartsRecorder {
  private final Pins pins;
  private final int limit;
  private final long capNanos;
  private final Map<Entry, Part> parts = new LinkedHashMap<>();

  /** Parts past the limit, as one stand-in per keeper: no watch, and the oldest of their times. */
  private final Map<@Nullable Keeper, Part> overflow = new LinkedHashMap<>();

  PartsRecorder(Pins pins, int limit, long capNanos) {
    this.pins = pins;
    this.limit = limit;
    this.capNanos = capNanos;
  }

  public boolean isEmpty() {
    return parts.isEmpty();
  }

  public boolean isFull() {
    return parts.size() >= limit;
  }

  /**
   * Adds a part, and all that it was made from. If one entry was read with two different values the
   * older stays, and as it no longer holds, the result is computed again.
   */
  public void add(Part read) {
    addOne(read);
    Parts nested = read.entry().parts();
    if (nested != null) {
      nested.all().forEach(this::addOne);
    }
  }

  private void addOne(Part read) {
    Part part = read.readAgain(capNanos);
    Part known = parts.get(part.entry());
    if (known != null) {
      // Nested values may have read the entry in either order, and the older reading counts.
      Part older = part.readAsOf() < known.asOf() ? part : known;
      parts.put(part.entry(), older.readAgain(Math.min(known.capNanos(), part.capNanos())));
    } else if (!isFull()) {
      parts.put(part.entry(), part);
      pins.pin(part);
    } else {
      Part before = overflow.getOrDefault(part.keeper(), part);
      overflow.put(
          part.keeper(),
          Part.expiring(
              part.keeper(),
              Math.min(part.capNanos(), before.capNanos()),
              Math.min(part.readAsOf(), before.readAsOf())));
    }
  }

  public boolean overflowed() {
    return !overflow.isEmpty();
  }

  /** Returns the parts, which the caller must give to {@link Entries#release} in the end. */
  public Parts finish() {
    List<Part> all = new ArrayList<>(parts.values());
    all.addAll(overflow.values());
    return new Parts(List.copyOf(all));
  }
}
