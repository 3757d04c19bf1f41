package dev.freshness.source.internal.postgres.log;

import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.Problem;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.epoch.Epoch;
import dev.freshness.source.internal.postgres.catalog.Catalog;
import dev.freshness.source.internal.postgres.catalog.CatalogListener;
import dev.freshness.source.internal.postgres.catalog.Publication;
import dev.freshness.source.internal.postgres.server.Server;
import dev.freshness.source.internal.postgres.server.ServerFacts;
import dev.freshness.source.internal.postgres.server.Sql;
import java.sql.SQLException;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The log for one epoch: claims the slot, publishes the captured tables, and streams entries. */
public final class PostgresLog implements CatalogListener {
  private static final Logger log = LoggerFactory.getLogger(PostgresLog.class);
  private static final Duration SLOT_PATIENCE = Duration.ofSeconds(2);

  private final Server server;
  private final Epoch epoch;
  private final String database;
  private final String user;
  private final ServerFacts facts;
  private final Publisher publisher;
  private final SlotStream stream;
  private volatile boolean keepsOneSender;

  /**
   * Claims the slot's name and puts the publication right. It ends this source's other sessions, so
   * it comes first in an epoch.
   *
   * @throws SourceSetupException if the log cannot be read as things stand
   */
  public PostgresLog(Server hosts, Epoch epoch) throws SQLException, SourceSetupException {
    this.epoch = epoch;
    Sql sql = hosts.connect(epoch);
    server = hosts.at(sql);
    database = sql.connection().getCatalog();
    user = sql.connection().getMetaData().getUserName();
    facts = ServerFacts.read(sql, server.name());
    require(facts);
    String conflict = new Slot(server, sql).claim();
    if (conflict != null) {
      throw new SourceSetupException(conflict);
    }
    stream = new SlotStream(server, epoch, facts);
    publisher = new Publisher(server, sql);
    List<Capture> captures = epoch.captures();
    Catalog before = publisher.repair(captures, () -> {});
    Publication publication = before.publication();
    if (!publication.exists() && !publication.mayAlter()) {
      List<String> statements =
          Publication.statements(publication.repairs(before.servable(captures)));
      String cause = "the role %s may not create the publication".formatted(facts.role());
      throw new SourceSetupException(new Problem(cause, statements).message());
    }
  }

  /** Returns the one server whose log this is. Marks must go to the same. */
  public Server server() {
    return server;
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
    CompletableFuture<Void> created = new CompletableFuture<>();
    // Its steady queries also tell a dead network from the long transaction that a slot waits for.
    epoch.spawn("freshness-publisher", () -> publisher.run(epoch));
    epoch.spawn(
        "freshness-slot",
        () -> {
          try (Sql sql = server.connect(epoch)) {
            new Slot(server, sql).create(facts);
          }
          created.complete(null);
        });
    if (!epoch.await(created, SLOT_PATIENCE)) {
      epoch.waiting(
          "the replication slot cannot start until the transactions that were writing have ended;"
              + " see backend_xid in pg_stat_activity, and pg_prepared_xacts");
      epoch.await(created, ChronoUnit.CENTURIES.getDuration());
    }
    new LogReader(server, epoch, stream, consumer).start(database, user);
  }

  /**
   * Returns whether the WAL sender {@linkplain ServerFacts#decodesWithStaleCatalog can miss a
   * change to the catalog}. A new one usually takes over after such a change. For a caller that
   * tells others which catalog the sender began with, the epoch ends instead.
   */
  public boolean keepOneSender() {
    keepsOneSender = true;
    return facts.decodesWithStaleCatalog();
  }

  @Override
  public void catalogChanged() {
    publisher.repairSoon();
  }

  @Override
  public void openTransactionsEnded() {
    if (!facts.decodesWithStaleCatalog()) {
      return;
    }
    if (!keepsOneSender) {
      stream.replaceSender();
    } else {
      epoch.end(
          "the stream restarts after a change to the publication, which this minor release of"
              + " PostgreSQL may otherwise miss; the latest one needs no restart");
    }
  }

  @Override
  public void check(ServerFacts latest) throws SourceSetupException {
    require(latest);
    stream.goBy(latest);
  }

  @Override
  public void marked(long oldestOpen, long firstUnused) {
    stream.marked(oldestOpen, firstUnused);
  }

  /** Drops the slot and suspends the publication, unless another source has them by now. */
  public static void release(Server server) {
    release(server, null);
  }

  /**
   * As {@link #release(Server)}, for a source that will not start.
   *
   * @param captures if given, the tables that they cannot use are unpublished first
   */
  public static void release(Server server, @Nullable List<Capture> captures) {
    try (Sql sql = server.connect()) {
      ServerFacts facts = ServerFacts.read(sql, server.name());
      if (facts.standby() || new Slot(server, sql).claim() != null || facts.readOnly()) {
        return;
      }
      Publisher publisher = new Publisher(server, sql);
      publisher.suspend();
      if (captures != null) {
        publisher.withdraw(captures);
      }
    } catch (SQLException | SourceSetupException e) {
      log.warn(
          "The replication slot may be left, holding WAL until the next start ({}). To free it, run"
              + " SELECT pg_drop_replication_slot('{}');",
          Server.explain(e),
          server.name());
    }
  }

  /** The next epoch may find another host, so nothing is left behind on one that is unfit. */
  private void require(ServerFacts latest) throws SourceSetupException {
    if (!latest.problems().isEmpty()) {
      epoch.own((AutoCloseable) () -> release(server));
    }
    latest.require();
  }
}
