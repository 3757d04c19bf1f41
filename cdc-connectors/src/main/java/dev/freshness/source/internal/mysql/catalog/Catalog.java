package dev.freshness.source.internal.mysql.catalog;

import dev.freshness.source.internal.Problem;
import dev.freshness.source.internal.mysql.server.Server;
import dev.freshness.source.internal.mysql.server.ServerFacts;
import dev.freshness.source.internal.mysql.server.Sql;
import dev.freshness.source.internal.mysql.server.TableName;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One look at the catalog, which reads each table when it is first asked for. */
public final class Catalog {
  private static final String OF_TABLE = " WHERE table_schema = ? AND table_name = ?";
  private static final Pattern COUNTER = Pattern.compile(" AUTO_INCREMENT=\\d+");
  private static final Pattern SECONDARY_ENGINE = Pattern.compile("(?m)^\\).* SECONDARY_ENGINE=");
  private static final Pattern UNREADABLE_TYPE =
      Pattern.compile("(?:COMPRESSED|mariadb-5\\.3 |old format )\\*/");

  /** The text of SHOW CREATE TABLE or, with a problem, a word for why there is none. */
  private record Shown(String definition, @Nullable Problem problem) {}

  private record Storage(String type, String engine) {}

  /**
   * When a table was created or last altered.
   *
   * @param created in seconds since 1970
   * @param young whether that second has not ended, so that another table could get the same stamp
   */
  public record Stamp(long created, boolean young) {
    private static final Stamp MISSING = new Stamp(-1, false);

    /** The table is locked, hidden from the user, or a view. */
    private static final Stamp UNKNOWN = new Stamp(0, false);

    public boolean isKnown() {
      return created != UNKNOWN.created;
    }

    public boolean isMissing() {
      return created == MISSING.created;
    }
  }

  private record IndexPart(String index, boolean unique, String column, boolean hidden) {}

  private final Sql sql;
  private final ServerFacts facts;
  private final String defaultDatabase;
  private final Map<TableName, Shown> shown = new HashMap<>();
  private final Map<TableName, Table> tables = new HashMap<>();

  public Catalog(Sql sql, ServerFacts facts, String defaultDatabase) {
    this.sql = sql;
    this.facts = facts;
    this.defaultDatabase = defaultDatabase;
  }

  /** Returns the table that a capture names. */
  public Table table(String text) throws SQLException {
    return table(TableName.parse(text, defaultDatabase).comparable(facts.caselessNames()));
  }

  Table table(TableName name) throws SQLException {
    Table table = tables.get(name);
    if (table == null) {
      table = read(name);
      tables.put(name, table);
    }
    return table;
  }

  /** Tells with one query whether a table is still as an earlier look found it. */
  public boolean isUnchanged(Table table) throws SQLException {
    return show(table.name()).definition().equals(table.definition());
  }

  /** Returns a stamp for each of the tables. Those that exist take one query in all. */
  public Map<TableName, Stamp> stamps(Collection<TableName> names) throws SQLException {
    Map<TableName, Stamp> stamps = new HashMap<>();
    if (names.isEmpty()) {
      return stamps;
    }
    List<String> databases = names.stream().map(TableName::database).distinct().toList();
    List<String> tableNames = names.stream().map(TableName::table).distinct().toList();
    Map<TableName, Stamp> found = new HashMap<>();
    sql.list(
            """
            SELECT table_schema, table_name, UNIX_TIMESTAMP(create_time), create_time >= NOW()
            FROM information_schema.tables WHERE table_schema IN (%s) AND table_name IN (%s)
            """
                .formatted(placeholders(databases), placeholders(tableNames)),
            row ->
                Map.entry(
                    new TableName(row.getString(1), row.getString(2)),
                    new Stamp(row.getLong(3), row.getBoolean(4))),
            Stream.concat(databases.stream(), tableNames.stream()).toArray(String[]::new))
        .forEach(row -> found.put(row.getKey().comparable(facts.caselessNames()), row.getValue()));
    for (TableName name : names) {
      Stamp stamp = found.get(name);
      if (stamp == null) {
        stamp = show(name).definition().equals(Table.MISSING) ? Stamp.MISSING : Stamp.UNKNOWN;
      }
      stamps.put(name, stamp);
    }
    return stamps;
  }

  private static String placeholders(List<String> values) {
    return String.join(", ", Collections.nCopies(values.size(), "?"));
  }

  private Shown show(TableName name) throws SQLException {
    Shown known = shown.get(name);
    if (known != null) {
      return known;
    }
    try {
      String text = sql.list("SHOW CREATE TABLE " + name.quoted(), row -> row.getString(2)).get(0);
      known = new Shown(COUNTER.matcher(text).replaceAll(""), null);
    } catch (SQLException e) {
      known = notShown(name, e);
    }
    shown.put(name, known);
    return known;
  }

  private Shown notShown(TableName name, SQLException e) throws SQLException {
    if (Sql.isMissing(e)) {
      return new Shown(
          Table.MISSING,
          Problem.of(
              "the table %s does not exist; create it, or correct the keyspace's table, which is written as database.table"
                  .formatted(name)));
    }
    if (Sql.isDenied(e)) {
      return new Shown(
          "denied",
          Problem.of(
              "the table %s does not exist, or the user may not see it".formatted(name),
              "GRANT SELECT ON %s TO %s".formatted(name.quoted(), facts.account())));
    }
    if (e.getErrorCode() <= 0 || String.valueOf(e.getSQLState()).matches("08.*|70100")) {
      throw e;
    }
    return new Shown(
        "failed",
        Problem.of("the definition of %s cannot be read: %s".formatted(name, Server.message(e))));
  }

  private Table read(TableName name) throws SQLException {
    Shown text = show(name);
    if (text.problem() != null) {
      return Table.unseen(name, text.definition(), text.problem());
    }
    List<Storage> storage =
        about(
            name,
            "SELECT table_type, engine FROM information_schema.tables" + OF_TABLE,
            row -> new Storage(row.getString(1), String.valueOf(row.getString(2))));
    List<Column> columns = columns(name);
    List<IndexPart> parts = indexParts(name);
    if (storage.isEmpty() || columns.isEmpty()) {
      return Table.unseen(name, "", Problem.of(name + " is locked, or is being changed"));
    }
    List<ForeignKey> foreignKeys;
    try {
      foreignKeys = ForeignKey.parse(text.definition(), name.database(), facts.caselessNames());
    } catch (IllegalArgumentException e) {
      return Table.unseen(
          name, text.definition(), Problem.of(name + " has a foreign key that cannot be read"));
    }
    Map<String, List<String>> unique = new LinkedHashMap<>();
    parts.stream()
        .filter(IndexPart::unique)
        .forEach(p -> unique.computeIfAbsent(p.index(), i -> new ArrayList<>()).add(p.column()));
    boolean versioned = storage.get(0).type().equals("SYSTEM VERSIONED");
    return new Table(
        name,
        text.definition(),
        problem(name, text.definition(), storage.get(0), columns),
        columns,
        unique.getOrDefault("PRIMARY", List.of()),
        List.copyOf(unique.values()),
        foreignKeys,
        versioned,
        versioned || parts.stream().anyMatch(IndexPart::hidden));
  }

  private List<Column> columns(TableName name) throws SQLException {
    return about(
        name,
        "SELECT column_name, ordinal_position, data_type, column_type, collation_name, extra"
            + " FROM information_schema.columns"
            + OF_TABLE
            + " ORDER BY ordinal_position",
        row ->
            new Column(
                row.getString(1),
                row.getInt(2) - 1,
                row.getString(3),
                row.getString(4),
                row.getString(5),
                String.valueOf(row.getString(6))));
  }

  /** MariaDB's unique hashes and MySQL's indexes on expressions each add a hidden column. */
  private List<IndexPart> indexParts(TableName name) throws SQLException {
    return about(
        name,
        "SELECT index_name, non_unique = 0, COALESCE(column_name, ''),"
            + " column_name IS NULL OR index_type = 'HASH' FROM information_schema.statistics"
            + OF_TABLE
            + " ORDER BY index_name, seq_in_index",
        row ->
            new IndexPart(
                row.getString(1), row.getBoolean(2), row.getString(3), row.getBoolean(4)));
  }

  private <T> List<T> about(TableName name, String query, Sql.RowReader<T> reader)
      throws SQLException {
    return sql.list(query, reader, name.database(), name.table());
  }

  private static @Nullable Problem problem(
      TableName name, String definition, Storage storage, List<Column> columns) {
    if (!storage.type().equals("BASE TABLE") && !storage.type().equals("SYSTEM VERSIONED")) {
      return Problem.of(
          "%s is a %s, whose changes are not in the log; capture ordinary tables instead"
              .formatted(name, storage.type().toLowerCase(Locale.ROOT)));
    }
    if (!storage.engine().equals("InnoDB")) {
      return Problem.of(
          "%s is stored by %s, and only InnoDB is known to show no change before it is in the log"
              .formatted(name, storage.engine()),
          "ALTER TABLE %s ENGINE = InnoDB".formatted(name.quoted()));
    }
    if (SECONDARY_ENGINE.matcher(definition).find()) {
      return Problem.of(
          "%s has a secondary engine, which may answer a query from an older copy".formatted(name),
          "ALTER TABLE %s SECONDARY_ENGINE = NULL".formatted(name.quoted()));
    }
    for (Column column : columns) {
      if (UNREADABLE_TYPE.matcher(column.fullType()).find()) {
        return Problem.of(
            "the log's rows of %s cannot be read, as the column %s is %s; declare it again with a plain type"
                .formatted(name, column.name(), column.fullType()));
      }
    }
    return null;
  }
}
