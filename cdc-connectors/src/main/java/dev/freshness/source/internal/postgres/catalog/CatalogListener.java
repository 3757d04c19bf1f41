package dev.freshness.source.internal.postgres.catalog;

import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.postgres.server.ServerFacts;

/** Told what looks at the database show, on the threads that prove marks. It must not block. */
public interface CatalogListener {
  /** The catalog or the captures have changed, so the publication may need repair. */
  default void catalogChanged() {}

  /**
   * The transactions that were open at a change to the publication or to a type have ended, and the
   * table is about to be served again.
   */
  default void openTransactionsEnded() {}

  /** Throws if nothing can be proven on a server like this. No mark counts until it returns. */
  default void check(ServerFacts facts) throws SourceSetupException {
    facts.forMarksOnly().require();
  }

  /**
   * A mark of this source's has come back. Called on the thread that brought it.
   *
   * @param oldestOpen every transaction with a lower id has ended
   * @param firstUnused no transaction that committed before the mark has this id or a higher one
   */
  default void marked(long oldestOpen, long firstUnused) {}
}
