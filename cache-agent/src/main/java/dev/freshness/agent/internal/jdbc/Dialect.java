package dev.freshness.agent.internal.jdbc;

import dev.freshness.agent.ByteKey;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Types;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.UUID;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Where the databases' SQL differs. */
enum Dialect {
  POSTGRES("\"") {
    @Override
    List<TableColumn> columns(Connection connection, String table) throws SQLException {
      // The cast finds the table as a query would; JDBC's metadata ignores the search path.
      String sql =
          """
          SELECT a.attname, pg_catalog.format_type(a.atttypid, NULL),
                 coalesce(a.attnum = ANY ((i.indkey::int2[])[0:i.indnkeyatts - 1]), false)
          FROM pg_catalog.pg_attribute a
          LEFT JOIN pg_catalog.pg_index i ON i.indrelid = a.attrelid AND i.indisprimary
          WHERE a.attrelid = ?::regclass AND a.attnum > 0 AND NOT a.attisdropped
          ORDER BY a.attnum""";
      try (PreparedStatement query = connection.prepareStatement(sql)) {
        query.setString(1, table);
        try (ResultSet rows = query.executeQuery()) {
          List<TableColumn> columns = new ArrayList<>();
          while (rows.next()) {
            columns.add(new TableColumn(rows.getString(1), rows.getString(2), rows.getBoolean(3)));
          }
          return columns;
        }
      }
    }

    @Override
    int bind(PreparedStatement query, int index, TableColumn column, @Nullable Object value)
        throws SQLException {
      if (isInteger(value)) {
        query.setObject(index, value);
      } else if (value instanceof ByteKey key) {
        query.setBytes(index, key.toByteArray());
      } else {
        // Untyped, like a literal. As varchar it would make a citext column compare by case, and
        // as a timestamp the driver would move a time that the JVM's zone skips.
        query.setObject(index, value == null ? null : value.toString(), Types.OTHER);
      }
      return index + 1;
    }

    @Override
    Whereabouts whereabouts(Connection connection, List<String> table) throws SQLException {
      return Whereabouts.inPostgres(connection, quote(table));
    }

    @Override
    boolean readsOnlyLatestCommits(Connection connection) throws SQLException {
      // A transaction is given an id by its first write.
      String sql =
          """
          SELECT pg_catalog.current_setting('transaction_isolation')
          WHERE pg_catalog.txid_current_if_assigned() IS NULL""";
      return text(connection, sql).equals("read committed");
    }
  },

  MYSQL("`") {
    @Override
    List<TableColumn> columns(Connection connection, String table) throws SQLException {
      try (Statement query = connection.createStatement();
          ResultSet rows = query.executeQuery("SHOW COLUMNS FROM " + table)) {
        List<TableColumn> columns = new ArrayList<>();
        while (rows.next()) {
          String type = rows.getString("Type").split("[( ]", 2)[0].toLowerCase(Locale.ROOT);
          boolean primary = "PRI".equals(rows.getString("Key"));
          columns.add(new TableColumn(rows.getString("Field"), type, primary));
        }
        return columns;
      }
    }

    /**
     * A moment is compared in the session's zone, where one hour a year comes twice. So the local
     * time only narrows the search, to itself unless it stands for another moment as well.
     */
    @Override
    String equalTo(TableColumn column, @Nullable Object value) {
      if (!readsAsEpochSeconds(column) || momentOf(value) == null) {
        return super.equalTo(column, value);
      }
      String slack = "INTERVAL IF(UNIX_TIMESTAMP(FROM_UNIXTIME(?)) = ?, 0, 3) HOUR";
      return "%1$s BETWEEN FROM_UNIXTIME(?) - %2$s AND FROM_UNIXTIME(?) + %2$s AND UNIX_TIMESTAMP(%1$s) = ?"
          .formatted(quote(column.name()), slack);
    }

    @Override
    int bind(PreparedStatement query, int index, TableColumn column, @Nullable Object value)
        throws SQLException {
      Instant moment = momentOf(value);
      if (moment != null && readsAsEpochSeconds(column)) {
        BigDecimal seconds =
            BigDecimal.valueOf(moment.getEpochSecond())
                .add(BigDecimal.valueOf(moment.getNano() / 1_000, 6));
        for (int i = 0; i < MOMENT_PARAMETERS; i++) {
          query.setBigDecimal(index + i, seconds);
        }
        return index + MOMENT_PARAMETERS;
      }
      if (value instanceof UUID id && column.type().endsWith("binary")) {
        ByteBuffer bytes = ByteBuffer.allocate(16);
        bytes.putLong(id.getMostSignificantBits()).putLong(id.getLeastSignificantBits());
        query.setBytes(index, bytes.array());
      } else if (value instanceof ByteKey key) {
        query.setBytes(index, key.toByteArray());
      } else if (value instanceof Boolean flag) {
        query.setInt(index, flag ? 1 : 0);
      } else if (value instanceof LocalDateTime time) {
        // As text, which no driver moves to another zone.
        query.setString(index, DATETIME.format(time));
      } else if (value instanceof UUID || value instanceof LocalDate) {
        query.setString(index, value.toString());
      } else {
        query.setObject(index, value);
      }
      return index + 1;
    }

    @Override
    Whereabouts whereabouts(Connection connection, List<String> table) throws SQLException {
      return Whereabouts.inMysql(connection, table);
    }

    @Override
    boolean readsOnlyLatestCommits(Connection connection) throws SQLException {
      // Only MariaDB runs this comment, and can say that no transaction has begun yet.
      return text(connection, "SELECT 1 /*M! AND @@in_transaction */").equals("0")
          && connection.getTransactionIsolation() != Connection.TRANSACTION_READ_UNCOMMITTED;
    }

    @Override
    boolean readsAsEpochSeconds(TableColumn column) {
      return column.type().equals("timestamp");
    }
  };

  private static final int MOMENT_PARAMETERS = 7;
  private static final DateTimeFormatter DATETIME =
      DateTimeFormatter.ofPattern("uuuu-MM-dd HH:mm:ss.SSSSSS", Locale.ROOT);

  private final String quote;

  Dialect(String quote) {
    this.quote = quote;
  }

  static Dialect of(Connection connection) throws SQLException {
    String product = connection.getMetaData().getDatabaseProductName();
    return switch (product) {
      case "PostgreSQL" -> POSTGRES;
      case "MySQL", "MariaDB" -> MYSQL;
      default ->
          throw new IllegalStateException(
              "JdbcTable reads PostgreSQL, MySQL and MariaDB, not " + product);
    };
  }

  static boolean isInteger(@Nullable Object value) {
    return value instanceof Long || value instanceof Integer || value instanceof Short;
  }

  /** Returns the columns of the table with this quoted name, in order. */
  abstract List<TableColumn> columns(Connection connection, String table) throws SQLException;

  /** Returns the query's first value, or an empty string if it has none. */
  static String text(Connection connection, String sql) throws SQLException {
    try (Statement query = connection.createStatement();
        ResultSet rows = query.executeQuery(sql)) {
      return rows.next() ? Objects.requireNonNullElse(rows.getString(1), "") : "";
    }
  }

  abstract Whereabouts whereabouts(Connection connection, List<String> table) throws SQLException;

  /**
   * Returns whether the next query on a connection that is not in auto-commit is known to see every
   * commit so far, and nothing else.
   */
  abstract boolean readsOnlyLatestCommits(Connection connection) throws SQLException;

  private static @Nullable Instant momentOf(@Nullable Object value) {
    if (value instanceof OffsetDateTime time) {
      return time.toInstant();
    }
    return value instanceof Instant instant ? instant : null;
  }

  /** Returns the condition that the column holds the value, whose parameters {@link #bind} sets. */
  String equalTo(TableColumn column, @Nullable Object value) {
    return quote(column.name()) + " = ?";
  }

  /** Returns the index of the parameter that comes next. */
  abstract int bind(PreparedStatement query, int index, TableColumn column, @Nullable Object value)
      throws SQLException;

  /** Returns whether the column is a moment that a plain query shows in the session's zone. */
  boolean readsAsEpochSeconds(TableColumn column) {
    return false;
  }

  String select(TableColumn column) {
    String name = quote(column.name());
    return readsAsEpochSeconds(column) ? "UNIX_TIMESTAMP(" + name + ")" : name;
  }

  String quote(String name) {
    return quote + name.replace(quote, quote + quote) + quote;
  }

  String quote(List<String> qualifiedName) {
    return qualifiedName.stream().map(this::quote).collect(Collectors.joining("."));
  }
}
