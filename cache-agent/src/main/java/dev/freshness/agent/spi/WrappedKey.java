package dev.freshness.agent.spi;

/** A key of an integration's own, which tells entries apart by more than the keyspace's key. */
public interface WrappedKey {
  /**
   * Returns what to match to the key columns: one value, a list of them in order, or a record or a
   * map that has them by name. It is called under the agent's lock, and must be quick.
   */
  Object unwrap();
}
