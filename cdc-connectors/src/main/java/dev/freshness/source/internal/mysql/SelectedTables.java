package dev.freshness.source.internal.mysql;

import dev.freshness.protocol.internal.OnDemand;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.Problem;
import dev.freshness.source.internal.demand.TableSelection;
import dev.freshness.source.internal.mysql.catalog.Catalog;
import dev.freshness.source.internal.mysql.catalog.Coverage;
import dev.freshness.source.internal.mysql.server.MarksTable;
import dev.freshness.source.internal.mysql.server.Sql;
import dev.freshness.source.internal.setup.Finding;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Says how keyspaces on demand would fare. A table that nobody has asked for fails no check. */
final class SelectedTables {
  private SelectedTables() {}

  static List<Finding> examine(Sql sql, Catalog catalog, TableSelection selection)
      throws SQLException {
    List<Capture> captures =
        sql
            .list(
                "SELECT table_schema, table_name FROM information_schema.tables"
                    + " WHERE table_type IN ('BASE TABLE', 'SYSTEM VERSIONED') AND table_comment <> ?"
                    + " ORDER BY 1, 2",
                row -> new OnDemand(row.getString(1), "", row.getString(2), List.of()),
                MarksTable.COMMENT)
            .stream()
            .flatMap(table -> Stream.ofNullable(selection.capture(table.name(), Duration.ZERO)))
            .toList();
    List<Finding> findings = new ArrayList<>();
    int served = 0;
    for (Capture capture : captures) {
      String subject = "table " + catalog.table(capture.table()).name();
      Coverage coverage = Coverage.of(capture, catalog);
      if (coverage instanceof Coverage.Refused refused) {
        Problem problem = refused.problem();
        findings.add(
            new Finding(
                Finding.Level.WARNING,
                subject,
                "stays on TTL: " + problem.cause(),
                problem.statements()));
      } else if (coverage instanceof Coverage.Covered covered) {
        served++;
        covered
            .cascades()
            .forEach(cascade -> findings.add(Finding.warning(subject, cascade.describe())));
      }
    }
    findings.add(
        0,
        captures.isEmpty()
            ? Finding.warning("tables", "include and exclude select no table that the user may see")
            : Finding.ok(
                "tables",
                "%d selected, of which %d can be served when an agent asks"
                    .formatted(captures.size(), served)));
    return findings;
  }
}
