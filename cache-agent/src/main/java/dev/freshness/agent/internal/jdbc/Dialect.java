package dev.freshness.agent.internal.jdbc;

import java.nio.ByteBuffer;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Types;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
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
    void bind(PreparedStatement query, int index, TableColumn column, @Nullable Object value)
        throws SQLException {
      if (isInteger(value)) {
        query.setObject(index, value);
      } else {
        // Untyped, like a literal. As varchar it would make a citext column compare by case.
        query.setObject(index, value == null ? null : value.toString(), Types.OTHER);
      }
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

    @Override
    void bind(PreparedStatement query, int index, TableColumn column, @Nullable Object value)
        throws SQLException {
      if (!(value instanceof UUID id)) {
        query.setObject(index, value);
      } else if (column.type().endsWith("binary")) {
        ByteBuffer bytes = ByteBuffer.allocate(16);
        bytes.putLong(id.getMostSignificantBits()).putLong(id.getLeastSignificantBits());
        query.setBytes(index, bytes.array());
      } else {
        query.setString(index, id.toString());
      }
    }

    @Override
    boolean readsAsEpochSeconds(TableColumn column) {
      return column.type().equals("timestamp");
    }
  };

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

  abstract void bind(PreparedStatement query, int index, TableColumn column, @Nullable Object value)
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
