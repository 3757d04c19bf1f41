package dev.freshness.source.internal.postgres.catalog;

/** Told of changes to the catalog, on the threads that prove marks. It must not block. */
public interface CatalogListener {
  /** The catalog or the captures have changed, so the publication may need repair. */
  default void catalogChanged() {}

  /**
   * The transactions that were open at a change to the publication or to a type have ended, and the
   * table is about to be served again.
   */
  default void openTransactionsEnded() {}
}
