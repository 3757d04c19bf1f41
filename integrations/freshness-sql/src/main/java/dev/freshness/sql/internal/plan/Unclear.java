package dev.freshness.sql.internal.plan;

/** Says that a query's structure is not understood, so that nothing in it may be narrowed. */
final class Unclear extends RuntimeException {
  private static final long serialVersionUID = 1;

  Unclear() {
    super(null, null, false, false);
  }
}
