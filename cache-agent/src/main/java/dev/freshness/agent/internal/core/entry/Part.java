package dev.freshness.agent.internal.core.entry;

import org.jspecify.annotations.Nullable;

/**
 * One value as it was read from an entry, such as a thing that another value was made from.
 *
 * @param keeper what keeps the entry fresh; null if only {@code capNanos} limits its age
 * @param capNanos the tightest bound that any cache on the way to it has set
 * @param readAsOf the entry's asOf, taken before the value
 */
public record Part(
    @Nullable Keeper keeper, long capNanos, Entry entry, @Nullable Object value, long readAsOf) {

  /** Makes a part that nothing but time can end. */
  public static Part expiring(@Nullable Keeper keeper, long capNanos, long asOf) {
    return new Part(keeper, capNanos, Entry.detached(Part.class, asOf), null, asOf);
  }

  /** Returns whether the value is still the entry's, and young enough for a read. */
  boolean holds(long startNanos, long notBeforeNanos) {
    return entry.asOf() >= oldestAllowed(startNanos, notBeforeNanos) && isIntact();
  }

  /** Returns whether the value was current within a read's bound, even if it has since changed. */
  boolean held(long startNanos, long notBeforeNanos) {
    return asOf() >= oldestAllowed(startNanos, notBeforeNanos);
  }

  private long oldestAllowed(long startNanos, long notBeforeNanos) {
    long bound = keeper == null ? capNanos : keeper.boundNanos(capNanos);
    return Math.max(startNanos - bound, notBeforeNanos);
  }

  /** Returns the latest time at which this very value is known to have been current. */
  public long asOf() {
    long asOf = entry.asOf();
    return entry.has(value) ? asOf : readAsOf;
  }

  /** Returns the time up to which the value and all that it was made from were current. */
  public long asOfWithParts() {
    Parts parts = entry.parts();
    return parts == null ? asOf() : Math.min(asOf(), parts.asOf());
  }

  public boolean isIntact() {
    return !entry.isDropped() && entry.has(value);
  }

  /** Returns whether only a TTL that the user chose stands behind it. */
  boolean isOnOwnTtl() {
    return keeper == null ? entry.parts() == null : !keeper.hasBound();
  }

  /** Returns the part as it would be if it were read now, under a further cap. */
  Part readAgain(long nanos) {
    return new Part(keeper, Math.min(nanos, capNanos), entry, value, asOf());
  }
}
