package dev.freshness.agent;

/** A snapshot of a cache's counts since it was built. Reads and loads are counted by key. */
public interface CacheStats {
  /** Returns the approximate number of entries now, expired ones included. */
  long size();

  long hits();

  long misses();

  /** Returns the misses on a key that was cached, but had changed or was too old. */
  long staleMisses();

  /**
   * Returns the keys that were given to a loader, audits aside. Readers of one key share a load.
   */
  long loads();

  /** Returns the loads that threw, timed out or were turned away. */
  long loadFailures();

  /** Returns the rows that the broker pushed. */
  long updates();

  /** Returns the invalidates that the broker sent. */
  long invalidates();

  /** Returns the pushed rows that could not be decoded or mapped, whose entries were dropped. */
  long updateFailures();

  /**
   * Returns how often an entry was left on TTL because it could not be watched: its key changed as
   * it was loaded, the change stream began anew, or it passed a limit.
   */
  long unwatchedLoads();

  long evictions();

  /** Returns the reads that {@link CacheOptions#serveStaleOnError} answered. */
  long staleReads();

  /**
   * Returns the hits that rested on a TTL of the user's own and not on a broker's bound: before the
   * first contact, or for a value that depends on no keyspace.
   */
  long ownTtlHits();

  long audits();

  long auditMismatches();
}
