package dev.freshness.agent.internal.core.entry;

/** What keeps entries fresh, as the entries see it: a subscription to a keyspace. */
public interface Keeper {
  /** Returns whether a broker has ever stated a bound. */
  boolean hasBound();

  /** Returns the bound in force under a cap of the user's own, or zero if there is neither. */
  long boundNanos(long capNanos);

  /** Ends the entry's watch, if it has one. */
  void unwatch(Entry entry);

  /** The entry was read for the first time since its update. */
  void read(Entry entry);
}
