package dev.freshness.agent.internal.jdbc;

import java.util.Set;

/**
 * A column as the catalog has it.
 *
 * @param type in lower case, without its length
 */
record TableColumn(String name, String type, boolean primary) {
  private static final Set<String> INTEGERS =
      Set.of("tinyint", "smallint", "mediumint", "int", "integer", "bigint");

  boolean isInteger() {
    return INTEGERS.contains(type);
  }
}
