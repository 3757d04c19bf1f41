package dev.freshness.sql.internal.catalog;

import static java.util.stream.Collectors.joining;

import dev.freshness.sql.internal.text.Parameter;
import dev.freshness.sql.internal.text.Product;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.postgresql.jdbc.PreferQueryMode;

/** Asks PostgreSQL. Whatever takes more than one statement runs in a transaction of its own. */
final class PostgresDialect implements Dialect {
  static final Dialect INSTANCE = new PostgresDialect();

  private static final String OTHER_SETTINGS =
      Stream.of(
              "DateStyle",
              "IntervalStyle",
              "array_nulls",
              "backslash_quote",
              "bytea_output",
              "client_encoding",
              "default_text_search_config",
              "extra_float_digits",
              "gin_fuzzy_search_limit",
              "lc_monetary",
              "lc_numeric",
              "lc_time",
              "row_security",
              "timezone_abbreviations",
              "transform_null_equals",
              "xmlbinary",
              "xmloption")
          .map("pg_catalog.current_setting('%s')"::formatted)
          .collect(joining(", "));

  // This runs on the user's search path, so it names the schema of each function and operator.
  private static final String SESSION =
      """
      SELECT extract(epoch FROM pg_catalog.pg_postmaster_start_time())::pg_catalog.text,
        pg_catalog.current_database(), current_user, session_user,
        pg_catalog.current_schemas(false)::pg_catalog.text[],
        pg_catalog.current_setting('search_path'),
        CASE WHEN pg_catalog.pg_my_temp_schema() OPERATOR(pg_catalog.=) 0::pg_catalog.oid THEN '{}'
          ELSE ARRAY(SELECT relname::pg_catalog.text FROM pg_catalog.pg_class
            WHERE relnamespace OPERATOR(pg_catalog.=) pg_catalog.pg_my_temp_schema()) END,
        pg_catalog.current_setting('standard_conforming_strings'),
        pg_catalog.current_setting('TimeZone'),
        pg_catalog.current_setting('default_transaction_isolation'),
        pg_catalog.pg_is_in_recovery(), ARRAY[%s]::pg_catalog.text
      """
          .formatted(OTHER_SETTINGS);

  private static final String LIMITS =
      "SET LOCAL lock_timeout = '200ms'; SET LOCAL statement_timeout = '2s'";
  private static final String OWN_PATH =
      "; SET LOCAL search_path = pg_catalog, pg_temp; SET LOCAL jit = off";

  /** Parsing locks each relation that a query reads, also through views, and runs no function. */
  private static final String LOCKED =
      """
      SELECT n.nspname, c.relname FROM pg_lock_status() l
      JOIN pg_class c ON c.oid = l.relation JOIN pg_namespace n ON n.oid = c.relnamespace
      WHERE l.pid = pg_backend_pid() AND c.relkind NOT IN ('i', 'I')
        AND c.oid NOT IN ('pg_class'::regclass, 'pg_namespace'::regclass)
      """;

  private static final Pattern PATH_ENTRY = Pattern.compile("\"((?:[^\"]|\"\")*+)\"|[^\\s,]++");
  private static final Set<String> UTC = Set.of("UTC", "Etc/UTC", "GMT", "Etc/GMT");

  private interface Work<T> {
    T run() throws SQLException;
  }

  private PostgresDialect() {}

  @Override
  public Reading session(Connection connection) throws SQLException {
    String url = connection.getMetaData().getURL();
    return withAutoCommit(
        connection, true, () -> Queries.list(connection, SESSION, row -> read(row, url)).get(0));
  }

  private Reading read(ResultSet row, String url) throws SQLException {
    String role = row.getString(3);
    List<String> path = names(row, 5).stream().filter(schema -> !isSystem(schema)).toList();
    Set<String> followed = new LinkedHashSet<>(path);
    for (Matcher entry = PATH_ENTRY.matcher(row.getString(6)); entry.find(); ) {
      String schema =
          entry.group(1) == null
              ? entry.group().toLowerCase(Locale.ROOT)
              : entry.group(1).replace("\"\"", "\"");
      followed.add(schema.equals("$user") ? role : schema);
    }
    followed.removeIf(schema -> schema.isEmpty() || isSystem(schema));
    if (followed.isEmpty()) {
      // Casts, roles and settings are followed with any schema.
      followed.add("public");
    }
    String refusal = "";
    if (row.getBoolean(11)) {
      refusal = Settings.STANDBY;
    } else if (names(row, 5).contains("information_schema")) {
      refusal = "information_schema is on the search path";
    }
    Settings settings =
        new Settings(
            Product.POSTGRES,
            "",
            row.getString(1),
            row.getString(2),
            path,
            List.copyOf(followed),
            Set.copyOf(names(row, 7)),
            row.getString(8).equals("on"),
            true,
            false,
            UTC.contains(row.getString(9)),
            String.join(
                "\0",
                url,
                role,
                row.getString(4),
                row.getString(6),
                row.getString(9),
                row.getString(12)),
            refusal);
    int isolation =
        row.getString(10).endsWith("committed")
            ? Connection.TRANSACTION_READ_COMMITTED
            : Connection.TRANSACTION_REPEATABLE_READ;
    return new Reading(settings, isolation, false);
  }

  private static List<String> names(ResultSet row, int column) throws SQLException {
    return List.of((String[]) row.getArray(column).getArray());
  }

  @Override
  public boolean isHidden(Connection connection, Name name) {
    return false;
  }

  @Override
  public boolean isSystem(String schema) {
    return schema.startsWith("pg_") || schema.equals("information_schema");
  }

  @Override
  public Set<String> schemas(Connection connection, Collection<String> names) throws SQLException {
    String sql = "SELECT nspname FROM pg_namespace WHERE nspname = ANY (?::name[])";
    return Set.copyOf(inCatalog(connection, () -> Queries.strings(connection, sql, names)));
  }

  @Override
  public List<Relation> relations(Connection connection, String schema, Collection<String> names)
      throws SQLException {
    return inCatalog(connection, () -> PostgresRelations.read(connection, schema, names));
  }

  @Override
  public Routines routines(Connection connection, String schema) throws SQLException {
    return inCatalog(connection, () -> PostgresRoutines.of(connection, schema));
  }

  @Override
  public Map<String, Purity> builtIns(Connection connection, Collection<String> names)
      throws SQLException {
    return inCatalog(connection, () -> PostgresRoutines.builtIns(connection, names));
  }

  @Override
  public @Nullable Set<Name> relationsOf(
      Connection connection, String sql, List<Parameter> parameters) throws SQLException {
    // In this mode the driver describes a statement by running it.
    if (connection.unwrap(PGConnection.class).getPreferQueryMode() == PreferQueryMode.SIMPLE) {
      return null;
    }
    return inTransaction(
        connection,
        LIMITS,
        () -> {
          // Under its own text, the driver might know it already and not have it parsed.
          try (PreparedStatement query = connection.prepareStatement("/* described */ " + sql);
              Statement statement = connection.createStatement()) {
            query.setPoolable(false);
            for (int i = 0; i < parameters.size(); i++) {
              parameters.get(i).bind(query, i + 1);
            }
            query.getMetaData();
            statement.execute(LIMITS + OWN_PATH);
          }
          return Set.copyOf(
              Queries.list(
                  connection, LOCKED, row -> new Name(row.getString(1), row.getString(2))));
        });
  }

  private static <T> T inCatalog(Connection connection, Work<T> work) throws SQLException {
    return inTransaction(connection, LIMITS + OWN_PATH, work);
  }

  private static <T> T inTransaction(Connection connection, String setUp, Work<T> work)
      throws SQLException {
    return withAutoCommit(
        connection,
        false,
        () -> {
          try (Statement statement = connection.createStatement()) {
            statement.execute(setUp);
            return work.run();
          } finally {
            connection.rollback();
          }
        });
  }

  private static <T> T withAutoCommit(Connection connection, boolean mode, Work<T> work)
      throws SQLException {
    boolean before = connection.getAutoCommit();
    connection.setAutoCommit(mode);
    try {
      return work.run();
    } finally {
      connection.setAutoCommit(before);
    }
  }
}
