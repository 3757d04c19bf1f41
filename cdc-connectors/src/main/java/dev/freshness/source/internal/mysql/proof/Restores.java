package dev.freshness.source.internal.mysql.proof;

import dev.freshness.protocol.internal.wire.Origin;
import dev.freshness.source.internal.Problem;
import dev.freshness.source.internal.mysql.catalog.Coverage;
import dev.freshness.source.internal.mysql.catalog.Table;
import dev.freshness.source.internal.mysql.log.Definition;
import dev.freshness.source.internal.mysql.server.TableName;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The tables that were created without a word in the log, as by a restore under {@code sql_log_bin
 * = 0}. Their rows will come in the same way, and nothing shows when the last has. So such a table
 * is not served until a statement in the log names it. This outlives epochs.
 */
public final class Restores {
  private final Set<TableName> tables = ConcurrentHashMap.newKeySet();
  private Origin server = Origin.getDefaultInstance();

  /** Forgets what was found on another server. */
  synchronized void on(Origin current) {
    if (!server.equals(current)) {
      server = current;
      tables.clear();
    }
  }

  void add(TableName table) {
    tables.add(table);
  }

  void defined(Definition definition) {
    tables.removeIf(definition::names);
  }

  /** Returns why the log cannot be trusted for a keyspace with this coverage, or null. */
  @Nullable Problem problem(Coverage coverage) {
    if (!tables.isEmpty()) {
      for (Table table : coverage.tables()) {
        if (tables.contains(table.name())) {
          return Problem.of(
              "%s was created outside the binary log, as by a restore, so it may be written there too; when that has ended, say so in the log"
                  .formatted(table.name()),
              "ALTER TABLE %s ENABLE KEYS".formatted(table.name().quoted()));
        }
      }
    }
    return null;
  }
}
