package dev.freshness.sql.internal.plan;

import dev.freshness.sql.internal.catalog.Purity;

/** The most that a statement has been found to do, and the first reason for saying so. */
final class Verdict {
  private Purity purity = Purity.PURE;
  private String reason = "";

  void add(Purity found, String because) {
    if (found.compareTo(purity) > 0) {
      purity = found;
      reason = because;
    }
  }

  Purity purity() {
    return purity;
  }

  String reason() {
    return reason;
  }
}
