package dev.freshness.source.internal.postgres.proof;

import dev.freshness.protocol.internal.wire.Origin;
import dev.freshness.source.internal.postgres.catalog.Table;
import dev.freshness.source.internal.postgres.catalog.TableName;
import dev.freshness.source.internal.postgres.server.Sql;
import java.sql.SQLException;
import java.util.Objects;

/** Says which data a keyspace stands for. */
final class Origins {
  /** A copy shares its original's system identifier, but not the microsecond at which it began. */
  private static final String INSTANCE =
      """
      SELECT extract(epoch FROM pg_postmaster_start_time())::text, current_database(),
        has_function_privilege('pg_control_system()', 'EXECUTE')
      """;

  private record Instance(String started, String database, boolean identifiable) {}

  private Origins() {}

  /** Returns what all tables that this connection reaches have in common. */
  static Origin database(Sql sql) throws SQLException {
    Instance instance =
        sql.one(
            INSTANCE, row -> new Instance(row.getString(1), row.getString(2), row.getBoolean(3)));
    Origin.Builder origin =
        Origin.newBuilder().setInstance(instance.started()).setDatabase(instance.database());
    if (instance.identifiable()) {
      origin.setServer(
          sql.one("SELECT system_identifier FROM pg_control_system()", row -> row.getString(1)));
    }
    return origin.build();
  }

  static Origin of(Origin database, Table table) {
    TableName name = TableName.parse(table.name());
    return database.toBuilder()
        .setSchema(Objects.requireNonNull(name.schema()))
        .setTable(name.table())
        .build();
  }
}
