package dev.freshness.sql.internal.catalog;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toMap;
import static java.util.stream.Collectors.toSet;

import dev.freshness.sql.internal.text.Parameter;
import dev.freshness.sql.internal.text.Product;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Asks MySQL or MariaDB. No question reads a user's table, so none starts a transaction or takes
 * its snapshot.
 */
final class MySqlDialect implements Dialect {
  static final Dialect INSTANCE = new MySqlDialect();

  /** A server leaves out those that it does not have. */
  private static final String VARIABLES =
      """
      SHOW SESSION VARIABLES WHERE Variable_name IN ('server_uuid', 'server_uid', 'server_id',
        'hostname', 'port', 'datadir', 'version', 'lower_case_table_names', 'tx_isolation',
        'transaction_isolation', 'sql_mode', 'old_mode', 'time_zone', 'character_set_client',
        'character_set_connection', 'character_set_results', 'character_set_collations',
        'collation_connection', 'default_collation_for_utf8mb4', 'default_regex_flags',
        'default_week_format', 'div_precision_increment', 'group_concat_max_len', 'lc_time_names',
        'max_sort_length', 'sql_auto_is_null', 'sql_select_limit', 'system_versioning_asof',
        'windowing_use_high_precision', 'cte_max_recursion_depth', 'max_recursive_iterations')
      """;

  /** Nothing lists a session's temporary tables, but these count the statements that make one. */
  private static final String CREATED =
      """
      SHOW SESSION STATUS WHERE Variable_name IN ('Com_create_table', 'Com_create_temporary_table')
      """;

  private static final Pattern ODD_MODE =
      Pattern.compile("ORACLE|MSSQL|EMPTY_STRING_IS_NULL|PAD_CHAR_TO_FULL_LENGTH|HIGH_NOT_PREC");
  private static final Set<String> SYSTEM =
      Set.of("information_schema", "mysql", "performance_schema", "sys");

  private MySqlDialect() {}

  @Override
  public Reading session(Connection connection) throws SQLException {
    Map<String, String> variables = new TreeMap<>(pairs(connection, VARIABLES));
    Map<String, String> created = pairs(connection, CREATED);
    String temporary =
        created.getOrDefault("Com_create_temporary_table", created.get("Com_create_table"));
    Map.Entry<String, String> who;
    // Last, and not prepared: closing a statement that the server has prepared makes Connector/J
    // forget whether a transaction is open, which the caller asks next.
    try (Statement statement = connection.createStatement();
        ResultSet row =
            statement.executeQuery("SELECT DATABASE(), CURRENT_USER(), CURRENT_ROLE() LIMIT 1")) {
      row.next();
      who = Map.entry(text(row, 1), text(row, 2) + "\0" + text(row, 3));
    }
    String isolation =
        Stream.of("tx_isolation", "transaction_isolation")
            .map(variables::remove)
            .reduce("", (first, second) -> second == null ? first : second);
    String mode = values(variables, "sql_mode");
    List<String> path = who.getKey().isEmpty() ? List.of() : List.of(who.getKey());
    boolean mariaDb = values(variables, "version").contains("MariaDB");
    String place = values(variables, "server_uid", "hostname", "port", "datadir");
    Settings settings =
        new Settings(
            Product.MYSQL,
            mariaDb
                ? values(variables, "server_id", "hostname", "port")
                : values(variables, "server_uuid"),
            UUID.nameUUIDFromBytes(place.getBytes(UTF_8)).toString(),
            "",
            path,
            path,
            Set.of(),
            !mode.contains("NO_BACKSLASH_ESCAPES"),
            !mode.contains("ANSI_QUOTES"),
            !values(variables, "lower_case_table_names").equals("0"),
            false,
            String.join(
                "\0", connection.getMetaData().getURL(), who.getValue(), variables.toString()),
            refusal(variables, who.getKey()));
    int level =
        switch (isolation) {
          case "READ-COMMITTED" -> Connection.TRANSACTION_READ_COMMITTED;
          case "REPEATABLE-READ", "SERIALIZABLE" -> Connection.TRANSACTION_REPEATABLE_READ;
          default -> Connection.TRANSACTION_READ_UNCOMMITTED;
        };
    return new Reading(settings, level, !"0".equals(temporary));
  }

  private String refusal(Map<String, String> variables, String database) {
    if (database.isEmpty() || isSystem(database)) {
      return "the connection has no database of the application's selected";
    }
    if (ODD_MODE.matcher(values(variables, "sql_mode")).find()) {
      return "the session's sql_mode changes how SQL is read";
    }
    if (!values(variables, "character_set_client").startsWith("utf8")) {
      return "the session's character set is not UTF-8";
    }
    boolean plain =
        values(variables, "sql_auto_is_null").equals("OFF")
            && values(variables, "sql_select_limit").equals("18446744073709551615")
            && variables.getOrDefault("system_versioning_asof", "DEFAULT").equals("DEFAULT");
    return plain
        ? ""
        : "the session sets sql_auto_is_null, sql_select_limit or system_versioning_asof";
  }

  private static Map<String, String> pairs(Connection connection, String sql) throws SQLException {
    Map<String, String> pairs = new HashMap<>();
    try (Statement statement = connection.createStatement();
        ResultSet rows = statement.executeQuery(sql)) {
      while (rows.next()) {
        pairs.put(text(rows, 1), text(rows, 2));
      }
    }
    return pairs;
  }

  private static String values(Map<String, String> variables, String... names) {
    return Stream.of(names).map(name -> variables.getOrDefault(name, "")).collect(joining(":"));
  }

  static String text(ResultSet row, int column) throws SQLException {
    String text = row.getString(column);
    return text == null ? "" : text;
  }

  static String marks(int count) {
    return String.join(", ", Collections.nCopies(count, "?"));
  }

  @Override
  public boolean isHidden(Connection connection, Name name) throws SQLException {
    String sql = "SHOW CREATE TABLE " + quote(name.schema()) + "." + quote(name.table());
    return pairs(connection, sql).values().stream()
        .anyMatch(definition -> definition.startsWith("CREATE TEMPORARY"));
  }

  private static String quote(String name) {
    return "`" + name.replace("`", "``") + "`";
  }

  @Override
  public boolean isSystem(String schema) {
    return SYSTEM.contains(schema.toLowerCase(Locale.ROOT));
  }

  @Override
  public Set<String> schemas(Connection connection, Collection<String> names) throws SQLException {
    String sql = "SELECT SCHEMA_NAME FROM information_schema.SCHEMATA WHERE SCHEMA_NAME IN (%s)";
    return Set.copyOf(
        Queries.strings(connection, sql.formatted(marks(names.size())), names.toArray()));
  }

  @Override
  public List<Relation> relations(Connection connection, String schema, Collection<String> names)
      throws SQLException {
    return new MySqlRelations(connection, schema).read(names);
  }

  @Override
  public Routines routines(Connection connection, String schema) throws SQLException {
    String sql =
        """
        SELECT ROUTINE_NAME FROM information_schema.ROUTINES
        WHERE ROUTINE_SCHEMA = ? AND ROUTINE_TYPE = 'FUNCTION'
        """;
    Set<String> functions =
        Queries.strings(connection, sql, schema).stream()
            .map(name -> name.toLowerCase(Locale.ROOT))
            .collect(toSet());
    return new Routines(functions, Set.of(), Set.of(), Set.of(), Set.of(), false);
  }

  @Override
  public Map<String, Purity> builtIns(Connection connection, Collection<String> names) {
    return names.stream().collect(toMap(name -> name, MySqlFunctions::purity));
  }

  /** Only EXPLAIN would tell, and that runs functions and subqueries. */
  @Override
  public @Nullable Set<Name> relationsOf(
      Connection connection, String sql, List<Parameter> parameters) {
    return null;
  }
}
