package dev.freshness.source.internal.postgres;

import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.Problem;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.demand.TableSelection;
import dev.freshness.source.internal.postgres.catalog.Catalog;
import dev.freshness.source.internal.postgres.catalog.CatalogReader;
import dev.freshness.source.internal.postgres.catalog.Coverage;
import dev.freshness.source.internal.postgres.catalog.Harm;
import dev.freshness.source.internal.postgres.catalog.Publication;
import dev.freshness.source.internal.postgres.catalog.Table;
import dev.freshness.source.internal.postgres.log.MarkProbe;
import dev.freshness.source.internal.postgres.log.Slot;
import dev.freshness.source.internal.postgres.server.Server;
import dev.freshness.source.internal.postgres.server.ServerFacts;
import dev.freshness.source.internal.postgres.server.Sql;
import dev.freshness.source.internal.setup.DatabaseSetup;
import dev.freshness.source.internal.setup.Finding;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Lists, checks and cleans up a PostgreSQL database, by the rules that the source itself uses. */
public final class PostgresSetup implements DatabaseSetup {
  /** Leaves out partitions, which their root stands for, and what extensions have brought. */
  private static final String TABLES =
      """
      SELECT format('%I.%I', n.nspname, c.relname)
      FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
      WHERE c.relkind IN ('r', 'p') AND NOT c.relispartition
        AND n.nspname !~ '^pg_' AND n.nspname <> 'information_schema'
        AND NOT EXISTS (SELECT FROM pg_depend d
          WHERE d.classid = 'pg_class'::regclass AND d.objid = c.oid AND d.deptype = 'e')
      ORDER BY n.nspname, c.relname
      """;

  private final Server server;

  public PostgresSetup(DatabaseSettings settings) {
    server = new Server(settings);
  }

  @Override
  public List<TableSummary> tables() throws SQLException, SourceSetupException {
    try (Sql sql = server.connect()) {
      List<Capture> captures =
          sql.list(TABLES, row -> row.getString(1)).stream()
              .map(name -> new Capture(name, name, null, null, Duration.ZERO))
              .toList();
      Catalog catalog = new CatalogReader(sql, server.name()).read(captures);
      List<TableSummary> summaries = new ArrayList<>();
      for (Capture capture : captures) {
        Table table = catalog.table(capture.table());
        summaries.add(
            new TableSummary(
                capture.table(),
                table.primaryKey(),
                table.attributes().stream().map(Table.Attribute::name).toList(),
                Coverage.ofTable(capture, table) instanceof Coverage.Refused refused
                    ? refused.problem()
                    : null));
      }
      return summaries;
    }
  }

  @Override
  public Examination examine(List<Capture> captures) throws SQLException, SourceSetupException {
    try (Sql sql = server.connect()) {
      List<Finding> findings = new ArrayList<>();
      ServerFacts facts = ServerFacts.read(sql, server.name());
      examineServer(facts, findings);
      if (facts.standby()) {
        return new Examination(findings, List.of());
      }
      Slot.State slot = new Slot(server, sql).state();
      examineSlot(slot, facts, findings);
      CatalogReader reader = new CatalogReader(sql, server.name());
      Catalog catalog = reader.read(captures);
      examinePublication(catalog, captures, findings);
      captures.forEach(capture -> findings.add(examine(capture, catalog)));
      List<Duration> roundTrips = List.of();
      if (facts.problems().isEmpty()) {
        try {
          roundTrips = MarkProbe.measure(server, sql, reader, captures);
        } catch (SQLException e) {
          String message = "not measured: " + MarkProbe.explain(e);
          findings.add(
              MarkProbe.isOwnFault(e) || (slot != null && slot.active())
                  ? Finding.warning("marks", message)
                  : Finding.failure("marks", Problem.of(message)));
        }
      }
      return new Examination(findings, roundTrips);
    }
  }

  @Override
  public List<Finding> examine(TableSelection selection) throws SQLException, SourceSetupException {
    try (Sql sql = server.connect()) {
      return SelectedTables.examine(sql, server.name(), selection, Coverage::of);
    }
  }

  @Override
  public List<Finding> teardown() throws SQLException, SourceSetupException {
    try (Sql sql = server.connect()) {
      Slot slot = new Slot(server, sql);
      Slot.State state = slot.state();
      List<Finding> findings = new ArrayList<>();
      if (state != null && state.foreign()) {
        findings.add(Finding.ok("slot", "left alone: " + server.name() + " is someone else's"));
      } else if (slot.claim() != null) {
        String cause = "%s is in use; stop the broker or relay first".formatted(server.name());
        return List.of(Finding.failure("slot", Problem.of(cause)));
      } else {
        findings.add(
            Finding.ok("slot", state == null ? "there is none" : "dropped " + server.name()));
      }
      findings.add(drop(sql, new CatalogReader(sql, server.name()).publication()));
      return findings;
    }
  }

  private static Finding drop(Sql sql, Publication publication) throws SQLException {
    String name = publication.name();
    if (!publication.exists()) {
      return Finding.ok("publication", "there is none");
    }
    if (!publication.ours()) {
      return Finding.ok("publication", "left alone: Freshness did not create " + name);
    }
    String statement = "DROP PUBLICATION " + name;
    if (!publication.mayAlter()) {
      return Finding.failure(
          "publication", Problem.of("only its owner may drop " + name, statement));
    }
    sql.execute("BEGIN READ WRITE; " + statement + "; COMMIT");
    return Finding.ok("publication", "dropped " + name);
  }

  private static void examineServer(ServerFacts facts, List<Finding> findings) {
    String version = "PostgreSQL %d.%d".formatted(facts.version() / 1_0000, facts.version() % 100);
    facts.problems().forEach(problem -> findings.add(Finding.failure("server", problem)));
    if (facts.problems().isEmpty()) {
      findings.add(
          Finding.ok(
              "server",
              "%s, wal_level is logical, and %s may read the log"
                  .formatted(version, facts.role())));
    }
    if (facts.decodesWithStaleCatalog()) {
      findings.add(
          Finding.warning(
              "server",
              version
                  + " can miss a change to a publication, so each one will restart the WAL sender;"
                  + " install the latest minor release"));
    }
  }

  private void examineSlot(Slot.@Nullable State slot, ServerFacts facts, List<Finding> findings) {
    String name = server.name();
    if (slot == null) {
      findings.add(Finding.ok("slot", "the broker will create " + name + " when it starts"));
    } else if (slot.foreign()) {
      findings.add(Finding.failure("slot", Problem.of(Slot.foreignUse(name))));
    } else {
      String held =
          slot.walStatus().equals("lost")
              ? "has lost its WAL"
              : "holds %d MiB of WAL".formatted(slot.retainedBytes() >> 20);
      findings.add(
          slot.active()
              ? Finding.ok("slot", "%s is in use and %s".formatted(name, held))
              : Finding.warning(
                  "slot",
                  "%s is not in use and %s; start the broker, or drop it".formatted(name, held),
                  "SELECT pg_drop_replication_slot('%s')".formatted(name)));
    }
    if (facts.mayBeSynchronous()) {
      findings.add(
          Finding.ok(
              "standbys",
              "synchronous_standby_names matches any WAL sender, so the broker will acknowledge"
                  + " nothing, and free the WAL by moving to a new slot now and then"));
    }
    if (!Objects.requireNonNull(facts.log()).slotsLimitWal()) {
      findings.add(
          Finding.warning(
              "WAL",
              "nothing limits the WAL that the slot of a killed broker holds, so it could fill the"
                  + " disk; choose a limit that suits the server's other slots too",
              "ALTER SYSTEM SET max_slot_wal_keep_size = '10GB'",
              "SELECT pg_reload_conf()"));
    }
  }

  private static void examinePublication(
      Catalog catalog, List<Capture> captures, List<Finding> findings) {
    Publication publication = catalog.publication();
    String name = publication.name();
    if (publication.publishesUpdates() && !publication.harms().isEmpty()) {
      for (Harm harm : publication.harms()) {
        findings.add(
            Finding.failure(
                "publication", new Problem(harm.message(), publication.remedy(harm).statements())));
      }
      return;
    }
    List<Table> tables =
        catalog.servable(captures.stream().map(c -> onceMended(c, catalog)).toList());
    List<Publication.Repair> repairs = publication.repairs(tables);
    if (repairs.stream().allMatch(Publication.Repair::automatic)) {
      String action = publication.exists() ? "update " : "create ";
      findings.add(
          Finding.ok(
              "publication",
              repairs.isEmpty() ? name + " is right" : "the broker will " + action + name));
      return;
    }
    boolean serves =
        publication.exists()
            && tables.stream()
                .flatMap(table -> publication.repairs(table).stream())
                .allMatch(Publication.Repair::automatic);
    findings.add(
        new Finding(
            serves ? Finding.Level.WARNING : Finding.Level.FAILURE,
            "publication",
            serves
                ? name
                    + " holds tables that no keyspace can use, or whose new partitions would have no"
                    + " replica identity, and the role may not remove them"
                : "the role may not put " + name + " right itself; the tables' owner can",
            Publication.statements(repairs)));
  }

  /** One run's statements should be enough, so a keyspace that lacks only old values counts too. */
  private static Capture onceMended(Capture capture, Catalog catalog) {
    boolean mendable =
        Coverage.ofTable(capture, catalog.table(capture.table()))
                instanceof Coverage.Refused refused
            && !refused.problem().statements().isEmpty();
    return mendable
        ? new Capture(
            capture.keyspace(),
            capture.table(),
            List.of(),
            null,
            capture.bound(),
            capture.loadersBypassRowSecurity())
        : capture;
  }

  private static Finding examine(Capture capture, Catalog catalog) {
    String subject = "keyspace " + capture.keyspace();
    Table table = catalog.table(capture.table());
    Coverage coverage = Coverage.ofTable(capture, table);
    if (coverage instanceof Coverage.Refused refused) {
      return Finding.failure(subject, refused.problem());
    }
    Coverage.Covered covered = (Coverage.Covered) coverage;
    return Finding.ok(
        subject,
        "%s by %s, with %s"
            .formatted(
                table.name(),
                covered.key().stream().map(Table.Attribute::name).toList(),
                covered.noPushes() == null
                    ? "updates and invalidates"
                    : "invalidates only: " + covered.noPushes()));
  }
}
