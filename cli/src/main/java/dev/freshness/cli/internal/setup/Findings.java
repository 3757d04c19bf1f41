package dev.freshness.cli.internal.setup;

import dev.freshness.cli.internal.ExitStatus;
import dev.freshness.source.internal.setup.Finding;
import java.io.PrintWriter;
import java.sql.SQLException;
import java.util.List;

/** Prints findings for people. */
final class Findings {
  private Findings() {}

  /** Prints a line for each, and under it its statements, ready to be pasted. */
  static void print(PrintWriter out, List<Finding> findings) {
    for (Finding finding : findings) {
      String level =
          switch (finding.level()) {
            case OK -> "ok";
            case WARNING -> "warning";
            case FAILURE -> "FAILED";
          };
      out.printf("%-8s %s: %s%n", level, finding.subject(), finding.message());
      finding.statements().forEach(statement -> out.printf("%11s%s;%n", "", statement));
    }
  }

  static long count(List<Finding> findings, Finding.Level level) {
    return findings.stream().filter(finding -> finding.level() == level).count();
  }

  static int exitStatus(List<Finding> findings) {
    return count(findings, Finding.Level.FAILURE) == 0 ? ExitStatus.SUCCESS : ExitStatus.FAILURE;
  }

  static String explain(SQLException e) {
    boolean connection = String.valueOf(e.getSQLState()).startsWith("08");
    return (connection ? "cannot reach the database: " : "the database reports: ") + e.getMessage();
  }
}
