package dev.freshness.source.internal.mysql;

import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.Problem;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.demand.TableSelection;
import dev.freshness.source.internal.mysql.catalog.Cascade;
import dev.freshness.source.internal.mysql.catalog.Catalog;
import dev.freshness.source.internal.mysql.catalog.Coverage;
import dev.freshness.source.internal.mysql.catalog.Table;
import dev.freshness.source.internal.mysql.log.Binlog;
import dev.freshness.source.internal.mysql.log.LogEntry;
import dev.freshness.source.internal.mysql.server.MarksTable;
import dev.freshness.source.internal.mysql.server.Server;
import dev.freshness.source.internal.mysql.server.ServerFacts;
import dev.freshness.source.internal.mysql.server.Sql;
import dev.freshness.source.internal.mysql.server.TableName;
import dev.freshness.source.internal.setup.DatabaseSetup;
import dev.freshness.source.internal.setup.DatabaseSetup.Examination;
import dev.freshness.source.internal.setup.DatabaseSetup.TableSummary;
import dev.freshness.source.internal.setup.Finding;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/** Lists, checks and cleans up a database, by the rules that the source itself uses. */
public final class MySqlSetup implements DatabaseSetup {
  private static final int PROBES = 20;
  private static final Duration PROBE_TIMEOUT = Duration.ofSeconds(10);

  private final Server server;

  public MySqlSetup(DatabaseSettings settings) {
    this(new Server(settings));
  }

  MySqlSetup(Server server) {
    this.server = server;
  }

  /** Lists the tables in the URL's database. */
  @Override
  public List<TableSummary> tables() throws SQLException, SourceSetupException {
    try (Sql sql = server.connect()) {
      TableName marks = server.marksTable();
      Catalog catalog = catalog(sql, ServerFacts.read(sql));
      List<String> names =
          sql.list(
              "SELECT table_name FROM information_schema.tables WHERE table_schema = ?"
                  + " AND table_type IN ('BASE TABLE', 'SYSTEM VERSIONED') AND table_comment <> ?"
                  + " ORDER BY table_name",
              row -> new TableName(marks.database(), row.getString(1)).toString(),
              marks.database(),
              MarksTable.COMMENT);
      List<TableSummary> summaries = new ArrayList<>();
      for (String name : names) {
        Table table = catalog.table(name);
        Coverage coverage =
            Coverage.of(new Capture(name, name, null, null, Duration.ZERO), catalog);
        summaries.add(
            new TableSummary(
                name,
                table.primaryKey(),
                Coverage.names(table.columns()),
                coverage instanceof Coverage.Refused refused ? refused.problem() : null));
      }
      return summaries;
    }
  }

  /** Throws unless the server is fit and at least one capture can be served. */
  void require(List<Capture> captures) throws SQLException, SourceSetupException {
    try (Sql sql = server.connect()) {
      ServerFacts facts = ServerFacts.read(sql);
      List<Problem> problems = serverProblems(facts);
      Optional.ofNullable(marks(sql).problem(facts.account())).ifPresent(problems::add);
      ServerFacts.require(problems);
      Catalog catalog = catalog(sql, facts);
      for (Capture capture : captures) {
        if (capture.isDefinitions()
            || !(Coverage.of(capture, catalog) instanceof Coverage.Refused refused)) {
          return;
        }
        problems.add(Problem.of(subject(capture) + ": " + refused.problem().message()));
      }
      ServerFacts.require(problems);
    }
  }

  @Override
  public Examination examine(List<Capture> captures) throws SQLException, SourceSetupException {
    try (Sql sql = server.connect()) {
      ServerFacts facts = ServerFacts.read(sql);
      List<Problem> problems = serverProblems(facts);
      Optional.ofNullable(facts.absentReplica()).ifPresent(problems::add);
      List<Finding> findings = new ArrayList<>();
      problems.forEach(problem -> findings.add(Finding.failure("server", problem)));
      if (problems.isEmpty()) {
        findings.add(
            Finding.ok(
                "server",
                "%s logs rows, and %s may read the log"
                    .formatted(facts.version(), facts.account())));
      }
      for (Problem warning : facts.warnings()) {
        findings.add(
            new Finding(Finding.Level.WARNING, "server", warning.cause(), warning.statements()));
      }
      Catalog catalog = catalog(sql, facts);
      for (Capture capture : captures) {
        examine(capture, Coverage.of(capture, catalog), findings);
      }
      return examineMarks(marks(sql), facts, problems.isEmpty(), findings);
    }
  }

  @Override
  public List<Finding> examine(TableSelection selection) throws SQLException, SourceSetupException {
    try (Sql sql = server.connect()) {
      return SelectedTables.examine(sql, catalog(sql, ServerFacts.read(sql)), selection);
    }
  }

  @Override
  public List<Finding> teardown() throws SQLException, SourceSetupException {
    try (Sql sql = server.connect()) {
      return List.of(drop(sql, marks(sql)));
    }
  }

  private static Finding drop(Sql sql, MarksTable marks) throws SQLException {
    String subject = "marks table";
    MarksTable.State state = marks.state();
    if (state == MarksTable.State.ABSENT) {
      return Finding.ok(subject, "there is none that the user may see");
    }
    if (state == MarksTable.State.FOREIGN) {
      return Finding.ok(subject, "left alone: Freshness did not create " + marks.name());
    }
    if (ServerFacts.read(sql).mayBeReplica()) {
      return Finding.failure(
          subject,
          Problem.of(
              "the server is read-only or a replica; drop %s on the primary"
                  .formatted(marks.name())));
    }
    if (!marks.claim()) {
      return Finding.failure(
          subject, Problem.of(marks.name() + " is in use; stop the broker first"));
    }
    try {
      sql.execute(marks.removal());
      return Finding.ok(subject, "dropped " + marks.name());
    } catch (SQLException e) {
      if (!Sql.isDenied(e)) {
        throw e;
      }
      return Finding.failure(
          subject, Problem.of("the user may not drop " + marks.name(), marks.removal()));
    }
  }

  /** Roles make privileges hard to read, so these are tried instead. */
  private List<Problem> serverProblems(ServerFacts facts) throws SQLException {
    List<Problem> problems = new ArrayList<>(facts.problems());
    if (problems.isEmpty()) {
      try (Binlog binlog = new Binlog(server, facts, entry -> {})) {
        binlog.open();
      } catch (SourceSetupException e) {
        Problem denied = facts.mayNotReadLog();
        String message = String.valueOf(e.getMessage());
        problems.add(message.equals(denied.message()) ? denied : Problem.of(message));
      }
    }

    return problems;
  }

  private static void examine(Capture capture, Coverage coverage, List<Finding> findings) {
    if (coverage instanceof Coverage.Refused refused) {
      findings.add(Finding.failure(subject(capture), refused.problem()));
    } else if (coverage instanceof Coverage.Covered covered) {
      String delivery =
          covered.noPushes() == null
              ? "updates and invalidates"
              : "invalidates only: " + covered.noPushes();
      findings.add(
          Finding.ok(
              subject(capture),
              "%s by %s, with %s"
                  .formatted(covered.table().name(), Coverage.names(covered.key()), delivery)));
      for (Cascade cascade : covered.cascades()) {
        findings.add(Finding.warning(subject(capture), cascade.describe()));
      }
    }
  }

  private Examination examineMarks(
      MarksTable marks, ServerFacts facts, boolean serverIsFit, List<Finding> findings)
      throws SQLException, SourceSetupException {
    Problem problem = marks.problem(facts.account());
    List<Duration> roundTrips = List.of();
    if (problem != null) {
      findings.add(Finding.failure("marks", problem));
    } else if (marks.state() == MarksTable.State.ABSENT) {
      findings.add(
          Finding.ok(
              "marks",
              "the broker will create %s when it starts; from then on marks can be timed"
                  .formatted(marks.name())));
    } else if (serverIsFit) {
      roundTrips = timeMarks(marks, facts);
      if (roundTrips.isEmpty()) {
        findings.add(
            Finding.failure(
                "marks", Problem.of("a mark does not come back through the binary log")));
      }
    }
    return new Examination(findings, roundTrips);
  }

  /** Returns no times if a mark gets lost. */
  private List<Duration> timeMarks(MarksTable marks, ServerFacts facts)
      throws SQLException, SourceSetupException {
    Map<LogEntry, CountDownLatch> awaited = new ConcurrentHashMap<>();
    List<Duration> roundTrips = new ArrayList<>();
    try (Binlog binlog =
        new Binlog(
            server,
            facts,
            entry ->
                Optional.ofNullable(awaited.get(entry)).ifPresent(CountDownLatch::countDown))) {
      binlog.open();
      for (int i = 0; i < PROBES; i++) {
        String nonce = UUID.randomUUID().toString();
        CountDownLatch back = new CountDownLatch(1);
        awaited.put(new LogEntry.Nonce(nonce), back);
        long began = System.nanoTime();
        marks.commit(nonce, facts);
        if (!back.await(PROBE_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS)) {
          return List.of();
        }
        roundTrips.add(Duration.ofNanos(System.nanoTime() - began));
      }
      return roundTrips;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new SQLException("interrupted while timing marks", e);
    }
  }

  private MarksTable marks(Sql sql) throws SourceSetupException {
    return new MarksTable(sql, server.marksTable());
  }

  private Catalog catalog(Sql sql, ServerFacts facts) throws SourceSetupException {
    return new Catalog(sql, facts, server.marksTable().database());
  }

  private static String subject(Capture capture) {
    return "keyspace " + capture.keyspace();
  }
}
