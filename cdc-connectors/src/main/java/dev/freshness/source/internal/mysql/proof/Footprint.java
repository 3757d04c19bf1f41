package dev.freshness.source.internal.mysql.proof;

import dev.freshness.source.internal.mysql.catalog.Coverage;
import dev.freshness.source.internal.mysql.catalog.Table;
import dev.freshness.source.internal.mysql.server.TableName;
import java.util.HashSet;
import java.util.Locale;
import java.util.Set;

/** The tables that a transaction may have written. */
final class Footprint {
  private final Set<TableName> tables = new HashSet<>();
  private final Set<String> databases = new HashSet<>();
  private boolean unknown;

  static Footprint unknown() {
    Footprint footprint = new Footprint();
    footprint.addUnknown();
    return footprint;
  }

  void add(TableName table) {
    tables.add(table);
  }

  /** Adds all the tables of a database. */
  void addDatabase(String name) {
    databases.add(name.toLowerCase(Locale.ROOT));
  }

  void addUnknown() {
    unknown = true;
  }

  void addAll(Footprint other) {
    tables.addAll(other.tables);
    databases.addAll(other.databases);
    unknown |= other.unknown;
  }

  boolean isEmpty() {
    return !unknown && tables.isEmpty() && databases.isEmpty();
  }

  boolean touches(Coverage coverage) {
    return unknown
        || (!isEmpty() && coverage.tables().stream().map(Table::name).anyMatch(this::holds));
  }

  private boolean holds(TableName table) {
    return tables.contains(table) || databases.contains(table.database().toLowerCase(Locale.ROOT));
  }
}
