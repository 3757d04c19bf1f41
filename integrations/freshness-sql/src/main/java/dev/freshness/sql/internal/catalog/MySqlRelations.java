package dev.freshness.sql.internal.catalog;

import static dev.freshness.sql.internal.catalog.MySqlDialect.text;

import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Reads one database's relations from {@code information_schema}. */
final class MySqlRelations {
  private static final String TABLES =
      """
      SELECT TABLE_NAME, TABLE_TYPE, ENGINE FROM information_schema.TABLES
      WHERE TABLE_SCHEMA = ? AND TABLE_NAME IN (%s)
      """;
  private static final String OF_TABLE = " WHERE TABLE_SCHEMA = ? AND TABLE_NAME = ?";
  private static final String VIEW =
      "SELECT VIEW_DEFINITION FROM information_schema.VIEWS" + OF_TABLE;
  private static final String COLUMNS =
      "SELECT COLUMN_NAME, DATA_TYPE, COLUMN_TYPE, COLLATION_NAME, DATETIME_PRECISION, EXTRA"
          + " FROM information_schema.COLUMNS"
          + OF_TABLE
          + " ORDER BY ORDINAL_POSITION";
  private static final String KEYS =
      "SELECT INDEX_NAME, COLUMN_NAME FROM information_schema.STATISTICS"
          + OF_TABLE
          + " AND NON_UNIQUE = 0 ORDER BY INDEX_NAME <> 'PRIMARY', INDEX_NAME, SEQ_IN_INDEX";
  private static final String TRIGGERS =
      """
      SELECT TRIGGER_NAME FROM information_schema.TRIGGERS
      WHERE EVENT_OBJECT_SCHEMA = ? AND EVENT_OBJECT_TABLE = ?
      """;
  private static final String CASCADES =
      """
      SELECT UNIQUE_CONSTRAINT_SCHEMA, REFERENCED_TABLE_NAME, TABLE_NAME
      FROM information_schema.REFERENTIAL_CONSTRAINTS WHERE CONSTRAINT_SCHEMA = ?
        AND NOT (DELETE_RULE IN ('RESTRICT', 'NO ACTION') AND UPDATE_RULE IN ('RESTRICT', 'NO ACTION'))
      """;

  /** Without this privilege, a table's triggers and foreign keys may be hidden. */
  private static final String SEES_ALL =
      """
      SELECT GRANTEE FROM information_schema.USER_PRIVILEGES
        WHERE PRIVILEGE_TYPE = 'TRIGGER' AND REPLACE(GRANTEE, '''', '') = CURRENT_USER()
      UNION ALL SELECT GRANTEE FROM information_schema.SCHEMA_PRIVILEGES
        WHERE PRIVILEGE_TYPE = 'TRIGGER' AND REPLACE(GRANTEE, '''', '') = CURRENT_USER()
          AND ? LIKE TABLE_SCHEMA
      """;

  /** Those by which the broker matches keys. */
  private static final Pattern KEY_COLLATION =
      Pattern.compile(
          "(utf8mb[34]|utf8|latin1|ascii)_((nopad_|0900_)?bin|general_ci|unicode_(520_)?ci"
              + "|(0900|uca1400)_a[is]_c[is])|latin1_swedish_ci");

  private record Head(String name, String type, String engine) {}

  private record Described(Column column, boolean virtual) {}

  private record Cascade(Name parent, Name child) {}

  private final Connection connection;
  private final String schema;

  MySqlRelations(Connection connection, String schema) {
    this.connection = connection;
    this.schema = schema;
  }

  List<Relation> read(Collection<String> names) throws SQLException {
    List<Head> heads =
        Queries.timed(
            connection,
            TABLES.formatted(MySqlDialect.marks(names.size())),
            row -> new Head(text(row, 1), text(row, 2), text(row, 3)),
            Stream.concat(Stream.of(schema), names.stream()).toArray());
    if (heads.isEmpty()) {
      return List.of();
    }
    boolean seesAll = !Queries.strings(connection, SEES_ALL, schema).isEmpty();
    List<Cascade> cascades =
        Queries.timed(
            connection,
            CASCADES,
            row ->
                new Cascade(new Name(text(row, 1), text(row, 2)), new Name(schema, text(row, 3))),
            schema);
    List<Relation> relations = new ArrayList<>();
    for (Head head : heads) {
      // MariaDB lists the session's own, which say nothing of other sessions.
      if (!head.type().startsWith("TEMPORARY")) {
        relations.add(describe(head, seesAll, cascades));
      }
    }
    return relations;
  }

  private Relation describe(Head head, boolean seesAll, List<Cascade> cascades)
      throws SQLException {
    Name name = new Name(schema, head.name());
    List<Described> described =
        Queries.timed(connection, COLUMNS, MySqlRelations::column, schema, head.name());
    List<Column> columns = described.stream().map(Described::column).toList();
    if (head.type().equals("VIEW")) {
      String sql =
          String.join(
              "", Queries.timed(connection, VIEW, row -> text(row, 1), schema, head.name()));
      return sql.isEmpty()
          ? Relation.refused(name, "a view that the user may not SHOW", true)
          : Relation.view(name, sql, columns);
    }
    if (!head.type().equals("BASE TABLE") || !head.engine().equals("InnoDB")) {
      return Relation.refused(name, "which is not a plain InnoDB table", false);
    }
    Map<String, List<String>> keys = new LinkedHashMap<>();
    for (Map.Entry<String, String> part :
        Queries.timed(
            connection, KEYS, row -> Map.entry(text(row, 1), text(row, 2)), schema, head.name())) {
      keys.computeIfAbsent(part.getKey(), index -> new ArrayList<>()).add(part.getValue());
    }
    boolean plainWrites =
        seesAll && Queries.strings(connection, TRIGGERS, schema, head.name()).isEmpty();
    Set<Name> parents = reach(name, cascades, Cascade::child, Cascade::parent);
    return new Relation(
        name,
        // MariaDB lets one read the clock.
        described.stream().anyMatch(Described::virtual)
            ? "it reads %s, which has a virtual column".formatted(name)
            : "",
        false,
        null,
        columns,
        keys.getOrDefault("PRIMARY", List.of()),
        List.copyOf(keys.values()),
        plainWrites ? reach(name, cascades, Cascade::parent, Cascade::child) : null,
        !seesAll || parents.stream().anyMatch(parent -> !parent.schema().equals(schema)));
  }

  private static Set<Name> reach(
      Name start, List<Cascade> edges, Function<Cascade, Name> from, Function<Cascade, Name> to) {
    Set<Name> reached = new HashSet<>(Set.of(start));
    for (Queue<Name> open = new ArrayDeque<>(reached); !open.isEmpty(); ) {
      Name name = open.remove();
      for (Cascade edge : edges) {
        if (from.apply(edge).equals(name) && reached.add(to.apply(edge))) {
          open.add(to.apply(edge));
        }
      }
    }
    return reached;
  }

  private static Described column(ResultSet row) throws SQLException {
    String typeName = text(row, 2).toLowerCase(Locale.ROOT);
    String declared = text(row, 3).toLowerCase(Locale.ROOT);
    Column.Type type =
        switch (typeName) {
          case "tinyint", "smallint", "mediumint", "int", "bigint" -> Column.Type.INTEGER;
          case "char", "varchar", "tinytext", "text", "mediumtext", "longtext", "enum" ->
              Column.Type.TEXT;
          case "binary" ->
              declared.equals("binary(16)") ? Column.Type.BINARY_UUID : Column.Type.OTHER;
          case "bit" -> declared.equals("bit(1)") ? Column.Type.BIT : Column.Type.OTHER;
          case "decimal" -> Column.Type.DECIMAL;
          case "date" -> Column.Type.DATE;
          case "datetime" -> Column.Type.TIMESTAMP;
          case "time" -> Column.Type.TIME;
          default -> Column.Type.OTHER;
        };
    String collation = text(row, 4);
    boolean comparable = typeName.endsWith("char") && KEY_COLLATION.matcher(collation).matches();
    return new Described(
        new Column(
            text(row, 1),
            declared.contains("zerofill") ? Column.Type.OTHER : type,
            comparable ? collation : "",
            row.getInt(5)),
        text(row, 6).contains("VIRTUAL"));
  }
}
