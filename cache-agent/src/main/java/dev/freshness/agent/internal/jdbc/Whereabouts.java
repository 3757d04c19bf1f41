package dev.freshness.agent.internal.jdbc;

import static java.util.stream.Collectors.joining;

import dev.freshness.protocol.internal.wire.Origin;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;

/**
 * The table that a connection reads under some name, and its server, in the terms of {@code
 * Origin}.
 *
 * @param caseless whether the server ignores case in the names of databases and tables
 */
record Whereabouts(Origin origin, Role role, boolean caseless) {
  /** What a server says about copying another. */
  enum Role {
    PRIMARY,
    /** It replays the log of the server whose identifier it shares. */
    STANDBY,
    /** It may copy the table from another server, and does not say from which. */
    MAYBE_REPLICA
  }

  /** Takes the table's name as a query would have it. */
  static Whereabouts inPostgres(Connection connection, String quotedTable) throws SQLException {
    String sql =
        """
        SELECT pg_catalog.current_database(), n.nspname, c.relname,
               extract(epoch FROM pg_catalog.pg_postmaster_start_time())::text,
               pg_catalog.pg_is_in_recovery(),
               EXISTS (SELECT FROM pg_catalog.pg_subscription_rel s
                 WHERE c.oid IN (s.srrelid, pg_catalog.pg_partition_root(s.srrelid)::oid)),
               pg_catalog.has_function_privilege('pg_catalog.pg_control_system()', 'EXECUTE')
        FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
        WHERE c.oid = ?::regclass""";
    try (PreparedStatement query = connection.prepareStatement(sql)) {
      query.setString(1, quotedTable);
      try (ResultSet row = query.executeQuery()) {
        row.next();
        Origin origin =
            Origin.newBuilder()
                .setDatabase(row.getString(1))
                .setSchema(row.getString(2))
                .setTable(row.getString(3))
                .setInstance(row.getString(4))
                // Asked apart, as a statement that names a forbidden function fails as a whole.
                .setServer(row.getBoolean(7) ? systemIdentifier(connection) : "")
                .build();
        Role role =
            row.getBoolean(5)
                ? Role.STANDBY
                : row.getBoolean(6) ? Role.MAYBE_REPLICA : Role.PRIMARY;
        return new Whereabouts(origin, role, false);
      }
    }
  }

  private static String systemIdentifier(Connection connection) throws SQLException {
    return Dialect.text(connection, "SELECT system_identifier FROM pg_catalog.pg_control_system()");
  }

  /** Takes the table's name, after its database if one was given. */
  static Whereabouts inMysql(Connection connection, List<String> name) throws SQLException {
    String sql =
        """
        SHOW GLOBAL VARIABLES WHERE Variable_name IN
          ('version', 'lower_case_table_names', 'server_uuid', 'server_id', 'hostname', 'port')""";
    Map<String, String> variables = new HashMap<>();
    try (Statement query = connection.createStatement();
        ResultSet rows = query.executeQuery(sql)) {
      while (rows.next()) {
        variables.put(rows.getString(1), Objects.requireNonNullElse(rows.getString(2), ""));
      }
    }
    Stream<String> identity =
        variables.getOrDefault("version", "").contains("MariaDB")
            ? Stream.of("server_id", "hostname", "port")
            : Stream.of("server_uuid");
    Origin origin =
        Origin.newBuilder()
            .setServer(identity.map(part -> variables.getOrDefault(part, "")).collect(joining(":")))
            .setDatabase(
                name.size() > 1 ? name.get(0) : Dialect.text(connection, "SELECT DATABASE()"))
            .setTable(name.get(name.size() - 1))
            .build();
    // An ordinary user cannot ask whether the server is a replica.
    boolean caseless = !"0".equals(variables.get("lower_case_table_names"));
    return new Whereabouts(origin, Role.MAYBE_REPLICA, caseless);
  }

  /**
   * Returns why the keyspace's changes say nothing about what is read here, or an empty string.
   *
   * @param mayLag whether the user has declared a replica, with {@code loaderLag}
   */
  String objectionTo(Origin followed, boolean mayLag) {
    if (differ(origin.getDatabase(), followed.getDatabase())
        || differ(origin.getSchema(), followed.getSchema())
        || differ(origin.getTable(), followed.getTable())) {
      return "JdbcTable reads table %s, but the keyspace follows %s"
          .formatted(table(origin), table(followed));
    }
    if (mayLag && role == Role.MAYBE_REPLICA) {
      return "";
    }
    String advice =
        role == Role.MAYBE_REPLICA ? "; if it is a replica of that one, set loaderLag" : "";
    if (differ(origin.getServer(), followed.getServer())) {
      return "JdbcTable reads server %s, but the keyspace follows server %s%s"
          .formatted(origin.getServer(), followed.getServer(), advice);
    }
    if (role == Role.STANDBY) {
      return mayLag ? "" : "JdbcTable reads a standby, so its cache needs a loaderLag";
    }
    return differ(origin.getInstance(), followed.getInstance())
        ? "JdbcTable reads a copy of the server that the keyspace follows, or that has just restarted"
        : "";
  }

  private boolean differ(String ours, String theirs) {
    return !ours.isEmpty()
        && !theirs.isEmpty()
        && !(caseless ? ours.equalsIgnoreCase(theirs) : ours.equals(theirs));
  }

  private static String table(Origin origin) {
    return Stream.of(origin.getDatabase(), origin.getSchema(), origin.getTable())
        .filter(part -> !part.isEmpty())
        .collect(joining("."));
  }
}
