package dev.freshness.source.internal.postgres.log;

import dev.freshness.source.internal.Problem;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.epoch.Epoch;
import dev.freshness.source.internal.postgres.catalog.Catalog;
import dev.freshness.source.internal.postgres.catalog.CatalogListener;
import dev.freshness.source.internal.postgres.catalog.Publication;
import dev.freshness.source.internal.postgres.server.Server;
import dev.freshness.source.internal.postgres.server.ServerFacts;
import dev.freshness.source.internal.postgres.server.Sql;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The log for one epoch: claims the slot, publishes the captured tables, and streams entries. */
public final class PostgresLog implements CatalogListener {
  private static final Logger log = LoggerFactory.getLogger(PostgresLog.class);
  private static final Duration SLOT_PATIENCE = Duration.ofSeconds(2);

  private final Server server;
  private final Epoch epoch;
  private final Sql sql;
  private final ServerFacts facts;
  private final Publisher publisher;

  /**
   * Claims the slot's name and puts the publication right. It ends this source's other sessions, so
   * it comes first in an epoch.
   *
   * @throws SourceSetupException if the log cannot be read as things stand
   */
  public PostgresLog(Server server, Epoch epoch) throws SQLException, SourceSetupException {
    this.server = server;
    this.epoch = epoch;
    sql = server.connect(epoch);
    facts = ServerFacts.read(sql, server.name());
    facts.require();
    String conflict = new Slot(server, sql).claim();
    if (conflict != null) {
      throw new SourceSetupException(conflict);
    }
    publisher = new Publisher(server, epoch, sql);
    Catalog before = publisher.repair();
    Publication publication = before.publication();
    if (!publication.exists() && !publication.mayAlter()) {
      List<String> statements =
          Publication.statements(publication.repairs(before.tables().values()));
      String cause = "the role %s may not create the publication".formatted(facts.role());
      throw new SourceSetupException(new Problem(cause, statements).message());
    }
  }

  /**
   * Creates the slot and returns once it is being read. The entries are those of transactions that
   * had written nothing when this was called.
   *
   * @param consumer is called on one thread, with a batch that is full or ends in a nonce; blocking
   *     it holds the stream back
   */
  public void stream(Consumer<List<LogEntry>> consumer)
      throws SQLException, SourceSetupException, InterruptedException, ExecutionException {
    LogReader reader = new LogReader(server, epoch, consumer);
    CompletableFuture<Void> created = new CompletableFuture<>();
    epoch.spawn(
        "freshness-publisher",
        () -> {
          createSlot();
          created.complete(null);
          publisher.run();
        });
    if (!epoch.await(created, SLOT_PATIENCE)) {
      epoch.waiting(
          "the replication slot cannot start until the transactions that were writing have ended;"
              + " see backend_xid in pg_stat_activity, and pg_prepared_xacts");
      // The waiting connection cannot tell a long transaction from a dead network. This one can.
      try (Sql other = server.connect(epoch)) {
        Slot slot = new Slot(server, other);
        boolean done = false;
        while (!done) {
          done = epoch.await(created, SLOT_PATIENCE) || slot.isCreated();
        }
      }
    }
    reader.start(sql);
  }

  /** See {@link ServerFacts#decodesWithStaleCatalog}. */
  public boolean decodesWithStaleCatalog() {
    return facts.decodesWithStaleCatalog();
  }

  @Override
  public void catalogChanged() {
    publisher.repairSoon();
  }

  @Override
  public void openTransactionsEnded() {
    if (facts.decodesWithStaleCatalog()) {
      epoch.end(
          "the stream restarts after a change to the publication, which this minor release of"
              + " PostgreSQL may otherwise miss; the latest one needs no restart");
    }
  }

  /** Drops the slot, unless another source has it by now. */
  public static void release(Server server) {
    try (Sql sql = server.connect()) {
      new Slot(server, sql).claim();
    } catch (SQLException | SourceSetupException e) {
      log.warn(
          "The replication slot may be left, holding WAL until the next start ({}). To free it, run"
              + " SELECT pg_drop_replication_slot('{}');",
          Server.explain(e),
          server.name());
    }
  }

  private void createSlot() throws SQLException {
    Connection connection = sql.connection();
    int timeoutMillis = connection.getNetworkTimeout();
    connection.setNetworkTimeout(Runnable::run, 0);
    new Slot(server, sql).create();
    connection.setNetworkTimeout(Runnable::run, timeoutMillis);
  }
}
