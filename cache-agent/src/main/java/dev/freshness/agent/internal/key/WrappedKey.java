package dev.freshness.agent.internal.key;

/** A key of an integration's own, which tells entries apart by more than the keyspace's key. */
public interface WrappedKey {
  /** Returns what to match to the key columns. Called under the agent's lock. */
  Object unwrap();
}
