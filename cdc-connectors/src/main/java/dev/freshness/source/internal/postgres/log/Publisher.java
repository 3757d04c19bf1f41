package dev.freshness.source.internal.postgres.log;

import dev.freshness.source.internal.epoch.Epoch;
import dev.freshness.source.internal.postgres.catalog.Catalog;
import dev.freshness.source.internal.postgres.catalog.CatalogReader;
import dev.freshness.source.internal.postgres.catalog.Publication.Repair;
import dev.freshness.source.internal.postgres.server.Server;
import dev.freshness.source.internal.postgres.server.Sql;
import java.sql.SQLException;
import java.time.Duration;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps the publication in step with the captures, as far as the role may. Its statements can wait
 * for locks, so it has a thread and a connection apart from those of the marks.
 */
final class Publisher {
  private static final Logger log = LoggerFactory.getLogger(Publisher.class);
  private static final Duration RETRY_INTERVAL = Duration.ofSeconds(2);

  /** No fingerprint shows that the role has been given the right to take a step. */
  private static final Duration RIGHTS_INTERVAL = Duration.ofSeconds(30);

  private final Epoch epoch;
  private final Sql sql;
  private final CatalogReader reader;
  private final Semaphore wanted = new Semaphore(0);
  private Set<String> failed = Set.of();
  private boolean unfinished;

  Publisher(Server server, Epoch epoch, Sql sql) throws SQLException {
    this.epoch = epoch;
    this.sql = sql;
    reader = new CatalogReader(sql, server.name());
    epoch.onEnd(wanted::release);
  }

  /** Takes every step that it may, and returns the catalog as it was before. */
  Catalog repair() throws SQLException {
    Catalog catalog = reader.read(epoch.captures());
    Set<String> failedNow = new HashSet<>();
    unfinished = false;
    for (Repair repair : catalog.publication().repairs(catalog.tables().values())) {
      String statements = String.join("; ", repair.statements());
      if (!repair.automatic()) {
        unfinished = true;
        continue;
      }
      try {
        sql.execute("BEGIN; SET LOCAL lock_timeout = '500ms'; " + statements + "; COMMIT");
        log.info("Ran {}", statements);
        epoch.requestMark();
      } catch (SQLException e) {
        sql.execute("ROLLBACK");
        unfinished = true;
        failedNow.add(statements);
        if (!failed.contains(statements)) {
          log.warn("Will try {} again: {}", statements, Server.explain(e));
        }
      }
    }
    failed = failedNow;
    return catalog;
  }

  void repairSoon() {
    wanted.release();
  }

  /** Repairs on request, until the epoch is over. */
  void run() throws SQLException, InterruptedException {
    while (!epoch.isOver()) {
      Duration pause = failed.isEmpty() ? RIGHTS_INTERVAL : RETRY_INTERVAL;
      if (wanted.tryAcquire(pause.toMillis(), TimeUnit.MILLISECONDS) || unfinished) {
        wanted.drainPermits();
        repair();
      }
    }
  }
}
