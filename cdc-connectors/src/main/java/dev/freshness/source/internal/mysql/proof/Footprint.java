package dev.freshness.source.internal.mysql.proof;

import dev.freshness.source.internal.mysql.catalog.Coverage;
import dev.freshness.source.internal.mysql.server.TableName;
import java.util.HashSet;
import java.util.Set;

/** The tables that a transaction may have written. */
final class Footprint {
  private final Set<TableName> tables = new HashSet<>();
  private boolean unknown;

  static Footprint unknown() {
    Footprint footprint = new Footprint();
    footprint.addUnknown();
    return footprint;
  }

  void add(TableName table) {
    tables.add(table);
  }

  void addUnknown() {
    unknown = true;
  }

  void addAll(Footprint other) {
    tables.addAll(other.tables);
    unknown |= other.unknown;
  }

  boolean touches(Coverage coverage) {
    return unknown
        || (!tables.isEmpty()
            && coverage.tables().stream().anyMatch(table -> tables.contains(table.name())));
  }
}
