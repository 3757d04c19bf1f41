package dev.freshness.source.internal.postgres;

import dev.freshness.protocol.internal.OnDemand;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.Problem;
import dev.freshness.source.internal.demand.TableSelection;
import dev.freshness.source.internal.postgres.catalog.Catalog;
import dev.freshness.source.internal.postgres.catalog.CatalogReader;
import dev.freshness.source.internal.postgres.catalog.Coverage;
import dev.freshness.source.internal.postgres.server.Sql;
import dev.freshness.source.internal.setup.Finding;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;

/** Says how keyspaces on demand would fare. A table that nobody has asked for fails no check. */
public final class SelectedTables {
  /** Each table, and then the keys that queries most often find its rows by. */
  private static final String KEYS =
      """
      SELECT n.nspname, c.relname, k.columns
      FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
      CROSS JOIN LATERAL (
        SELECT '{}'::text[]
        UNION
        SELECT ARRAY(SELECT attname::text FROM pg_attribute
                     WHERE attrelid = c.oid AND attnum = ANY (numbers) ORDER BY attnum)
        FROM (SELECT conkey FROM pg_constraint WHERE conrelid = c.oid AND contype = 'f'
              UNION ALL
              SELECT (indkey::int2[])[0:indnkeyatts - 1] FROM pg_index
              WHERE indrelid = c.oid AND indisunique AND indexprs IS NULL) keys (numbers)) k (columns)
      WHERE c.relkind IN ('r', 'p') AND NOT c.relispartition AND n.nspname !~ '^pg_'
      ORDER BY 1, 2, 3
      """;

  private SelectedTables() {}

  /** Judges each table by the rule, and with the publication of this name. */
  public static List<Finding> examine(
      Sql sql, String name, TableSelection selection, Coverage.Rule rule) throws SQLException {
    List<Capture> captures =
        sql
            .list(
                KEYS,
                row ->
                    new OnDemand(
                        selection.database(),
                        row.getString(1),
                        row.getString(2),
                        Sql.names(row, "columns")))
            .stream()
            .map(asked -> selection.capture(asked.name(), Duration.ZERO))
            .filter(Objects::nonNull)
            .toList();
    Catalog catalog = new CatalogReader(sql, name).read(captures);
    List<Finding> findings = new ArrayList<>();
    Set<String> refusedTables = new LinkedHashSet<>();
    for (Capture capture : captures) {
      String subject = "table " + capture.table().replace("\"", "");
      if (List.of().equals(capture.key())) {
        if (rule.of(capture, catalog) instanceof Coverage.Refused refused && !refused.automatic()) {
          refusedTables.add(capture.table());
          findings.add(warning(subject, "stays on TTL: ", refused.problem()));
        }
      } else if (!refusedTables.contains(capture.table())
          && Coverage.ofTable(capture, catalog.table(capture.table()))
              instanceof Coverage.Covered covered) {
        Problem blunt = Coverage.oldValuesProblem(catalog.table(capture.table()), covered.key());
        if (blunt != null && findings.stream().noneMatch(said -> said.subject().equals(subject))) {
          findings.add(
              warning(subject, "each UPDATE or DELETE drops all queries by a key, as ", blunt));
        }
      }
    }
    int selected = catalog.tables().size();
    findings.add(
        0,
        selected == 0
            ? Finding.warning("tables", "include and exclude select no table")
            : Finding.ok(
                "tables",
                "%d selected, of which %d can be served when an agent asks"
                    .formatted(selected, selected - refusedTables.size())));
    return findings;
  }

  private static Finding warning(String subject, String consequence, Problem problem) {
    return new Finding(
        Finding.Level.WARNING, subject, consequence + problem.cause(), problem.statements());
  }
}
