package dev.freshness.sql.internal.catalog;

/** A relation's name as the catalog spells it. On MySQL, the schema is the database. */
public record Name(String schema, String table) {
  @Override
  public String toString() {
    return schema + "." + table;
  }
}
