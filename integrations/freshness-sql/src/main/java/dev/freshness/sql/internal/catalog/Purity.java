package dev.freshness.sql.internal.catalog;

/** The most that a piece of SQL may do, from the least to the most. */
public enum Purity {
  /** Its result depends only on rows, values and the session's settings. */
  PURE,
  /** It reads something else too, such as the clock, but changes no table and no setting. */
  HARMLESS,
  /** It changes the session's settings. */
  SETTING,
  /** It may do anything. */
  UNKNOWN
}
