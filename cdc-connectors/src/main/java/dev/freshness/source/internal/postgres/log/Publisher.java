package dev.freshness.source.internal.postgres.log;

import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.Problem;
import dev.freshness.source.internal.epoch.Epoch;
import dev.freshness.source.internal.postgres.catalog.Catalog;
import dev.freshness.source.internal.postgres.catalog.CatalogReader;
import dev.freshness.source.internal.postgres.catalog.Harm;
import dev.freshness.source.internal.postgres.catalog.Publication;
import dev.freshness.source.internal.postgres.catalog.Publication.Repair;
import dev.freshness.source.internal.postgres.catalog.Table;
import dev.freshness.source.internal.postgres.server.Server;
import dev.freshness.source.internal.postgres.server.Sql;
import java.sql.SQLException;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps the publication in step with the captures, and off any table that it would harm, as far as
 * the role may. Its statements can wait for locks, so it has a thread and a connection apart from
 * those of the marks.
 */
final class Publisher {
  private static final Logger log = LoggerFactory.getLogger(Publisher.class);
  private static final Duration RETRY_INTERVAL = Duration.ofSeconds(1);

  /** No fingerprint shows that the role has been given the right to take a step. */
  private static final Duration RIGHTS_INTERVAL = Duration.ofSeconds(30);

  /** Marks can be seconds apart, which is too long for the application's writes to fail. */
  private static final Duration GUARD_INTERVAL = Duration.ofMillis(250);

  /** With very many tables the guard slows down, to take a fiftieth of the time at most. */
  private static final int GUARD_REST = 50;

  /** A migration that meets us in the queue for a lock must never be taken for a deadlock. */
  private static final long LOCK_TIMEOUT_MILLIS = 20;

  private static final String LOCK_NOT_AVAILABLE = "55P03";

  /**
   * Autovacuum gives way to a session that has waited for {@code deadlock_timeout}. This returns
   * how long to wait for that, or 0 if anyone with a role holds or wants the lock.
   */
  private static final String AUTOVACUUM_PATIENCE =
      """
      SELECT CASE WHEN bool_and(a.pid IS NOT NULL AND a.usesysid IS NULL)
        THEN 500 + 1000 * extract(epoch FROM current_setting('deadlock_timeout')::interval) END::bigint
      FROM pg_locks l LEFT JOIN pg_stat_activity a ON a.pid = l.pid
      WHERE l.locktype = 'relation' AND l.relation = ANY (?::oid[])
        AND l.database = (SELECT oid FROM pg_database WHERE datname = current_database())
        AND l.mode NOT IN ('AccessShareLock', 'RowShareLock', 'RowExclusiveLock', 'SIReadLock')
      """;

  private final String name;
  private final Sql sql;
  private final CatalogReader reader;
  private final Semaphore wanted = new Semaphore(0);
  private List<Harm> harms = List.of();
  private Set<String> failed = Set.of();
  private boolean needsRights;

  Publisher(Server server, Sql sql) throws SQLException {
    this.sql = sql;
    name = server.name();
    reader = new CatalogReader(sql, name);
  }

  /** Takes every step that it may, and returns the catalog as it was before. */
  Catalog repair(List<Capture> captures, Runnable afterStep) throws SQLException {
    List<Capture> ofTables = captures.stream().filter(each -> !each.isDefinitions()).toList();
    Map<String, Table> tables = reader.look(ofTables, null).catalog().tables();
    Catalog catalog = new Catalog(reader.publication(), tables);
    take(
        catalog.publication().repairs(catalog.servable(captures)),
        catalog.publication(),
        afterStep);
    return catalog;
  }

  /** Takes out every table that these captures cannot use. */
  void withdraw(List<Capture> captures) throws SQLException {
    Catalog catalog = reader.read(captures);
    Publication publication = catalog.publication();
    take(publication.withdrawals(catalog.servable(captures)), publication, () -> {});
  }

  /**
   * Publishes nothing until the next repair, so that no migration can trip over the publication.
   */
  void suspend() throws SQLException {
    Publication publication = reader.publication();
    if (publication.exists() && publication.mayChange() && publication.publishesUpdates()) {
      sql.execute(publication.suspension());
      log.info("Ran {}", publication.suspension());
    }
  }

  void repairSoon() {
    wanted.release();
  }

  /** Repairs on request, and on finding harm, until the epoch is over. */
  void run(Epoch epoch) throws SQLException, InterruptedException {
    epoch.onEnd(wanted::release);
    long repaired = System.nanoTime();
    long readAnew = repaired;
    long restNanos = GUARD_INTERVAL.toNanos();
    while (!epoch.isOver()) {
      boolean due = wanted.tryAcquire(restNanos, TimeUnit.NANOSECONDS);
      long now = System.nanoTime();
      due |= !failed.isEmpty() && now - repaired > RETRY_INTERVAL.toNanos();
      if (needsRights && now - readAnew > RIGHTS_INTERVAL.toNanos()) {
        reader.read(epoch.captures());
        readAnew = now;
        due = true;
      }
      if (!due) {
        due = !Harm.find(sql, name).equals(harms);
        // One slow answer says more about the moment than about the query.
        long proportionate = Math.min(GUARD_REST * (System.nanoTime() - now), restNanos * 5 / 4);
        restNanos = Math.max(GUARD_INTERVAL.toNanos(), proportionate);
      }
      if (due) {
        wanted.drainPermits();
        repair(epoch.captures(), epoch::requestMark);
        repaired = System.nanoTime();
      }
    }
  }

  private void take(List<Repair> repairs, Publication publication, Runnable afterStep)
      throws SQLException {
    warnOfHarm(publication);
    Set<String> failedNow = new HashSet<>();
    needsRights = !repairs.stream().allMatch(Repair::automatic);
    for (Repair repair : repairs.stream().filter(Repair::automatic).toList()) {
      String statements = String.join("; ", repair.statements());
      try {
        take(repair, statements);
        log.info("Ran {}", statements);
        afterStep.run();
      } catch (SQLException e) {
        if (sql.connection().isClosed()) {
          throw e;
        }
        failedNow.add(statements);
        if (!failed.contains(statements)) {
          log.warn("Will try {} again: {}", statements, Server.explain(e));
        }
      }
    }
    failed = failedNow;
  }

  private void warnOfHarm(Publication publication) {
    for (Harm harm : publication.harms()) {
      if (!harms.contains(harm) && !publication.mayChange() && publication.publishesUpdates()) {
        log.error(
            "{}", new Problem(harm.message(), publication.remedy(harm).statements()).message());
      }
    }
    harms = publication.harms();
  }

  private void take(Repair repair, String statements) throws SQLException {
    try {
      attempt(repair, statements, LOCK_TIMEOUT_MILLIS);
    } catch (SQLException e) {
      if (repair.effect() == Repair.Effect.ENDS_HARM) {
        // CREATE INDEX CONCURRENTLY, for one, holds the lock for as long as it runs.
        suspend();
      }
      long patienceMillis =
          LOCK_NOT_AVAILABLE.equals(e.getSQLState())
              ? sql.one(
                  AUTOVACUUM_PATIENCE, row -> row.getLong(1), (Object) Sql.oids(repair.tables()))
              : 0;
      if (patienceMillis == 0) {
        throw e;
      }
      attempt(repair, statements, patienceMillis);
    }
  }

  /** Commits the step only if it does no harm, which a table's lock keeps true until then. */
  private void attempt(Repair repair, String statements, long lockTimeoutMillis)
      throws SQLException {
    try {
      String transaction =
          "BEGIN; SET LOCAL lock_timeout = " + lockTimeoutMillis + "; " + statements;
      if (lockTimeoutMillis == LOCK_TIMEOUT_MILLIS) {
        sql.execute(transaction);
      } else {
        sql.executePatiently(transaction);
      }
      List<Harm> done =
          switch (repair.effect()) {
            case ENDS_HARM, HARMLESS -> List.of();
            case ADDS_TABLES -> Harm.find(sql, name, repair.tables());
            case ADDS_KINDS -> Harm.find(sql, name);
          };
      if (!done.isEmpty()) {
        throw new SQLException("then " + done.get(0).message());
      }
      sql.execute("COMMIT");
    } catch (SQLException e) {
      if (!sql.connection().isClosed()) {
        sql.execute("ROLLBACK");
      }
      throw e;
    }
  }
}
