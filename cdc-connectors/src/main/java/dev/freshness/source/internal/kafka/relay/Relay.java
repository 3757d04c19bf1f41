package dev.freshness.source.internal.kafka.relay;

import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.epoch.Epoch;
import dev.freshness.source.internal.epoch.EpochSource;
import dev.freshness.source.internal.kafka.Clients;
import dev.freshness.source.internal.kafka.Topics;
import dev.freshness.source.internal.kafka.format.RelayRecord.Mark;
import dev.freshness.source.internal.postgres.PostgresSource;
import dev.freshness.source.internal.postgres.catalog.Catalog;
import dev.freshness.source.internal.postgres.log.LogEntry;
import dev.freshness.source.internal.postgres.log.PostgresLog;
import dev.freshness.source.internal.postgres.proof.Prover;
import dev.freshness.source.internal.postgres.server.Server;
import dev.freshness.source.internal.postgres.server.Sql;
import java.security.SecureRandom;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Holds the database's slot, and writes its changes and everyone's nonces to a topic. Like any
 * source it resumes nothing: whatever goes wrong ends the epoch, and brokers see the next begin.
 *
 * <p>It is a source in name only. Its keyspaces are its tables, and its events, which say how it
 * and they are doing, hold no changes.
 */
public final class Relay extends EpochSource {
  private static final Logger log = LoggerFactory.getLogger(Relay.class);

  /** Brokers start at the topic's end, so it need only hold what a slow one has yet to read. */
  private static final Map<String, String> NEW_TOPIC =
      Map.of("cleanup.policy", "delete", "retention.ms", "3600000", "segment.ms", "600000");

  private static final Duration LAYOUT_INTERVAL = Duration.ofSeconds(1);
  private static final Duration WISH_INTERVAL = Duration.ofMillis(100);
  private static final String NAMES =
      "SELECT n.nspname, c.relname FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace";
  private static final String PUBLISHED =
      " JOIN pg_publication_rel r ON r.prrelid = c.oid"
          + " JOIN pg_publication p ON p.oid = r.prpubid WHERE p.pubname = ?::name";

  private final RelaySettings settings;
  private final Wishes wishes = new Wishes(System::nanoTime);
  private boolean mayHaveSlot;

  public Relay(RelaySettings settings) {
    this.settings = settings;
  }

  /** Starts as {@link #start(List, Consumer)} does. */
  public void start(Tables tables, Consumer<List<SourceEvent>> sink) throws SourceSetupException {
    start(select(tables), sink);
  }

  /** Forwards these tables from now on. */
  public synchronized void forward(Tables tables) {
    recapture(select(tables));
  }

  private List<Capture> select(Tables tables) {
    wishes.select(tables instanceof Tables.Asked asked ? asked : null);
    return tables instanceof Tables.Listed listed ? listed.captures() : wishes.captures();
  }

  private static List<Wishes.Name> names(Sql sql, String condition, Object parameter)
      throws SQLException {
    return sql.list(
        NAMES + condition, row -> new Wishes.Name(row.getString(1), row.getString(2)), parameter);
  }

  private synchronized void renew(List<Wishes.Name> names) {
    if (wishes.renew(names)) {
      recapture(wishes.captures());
    }
  }

  private void grantWishes(BlockingQueue<Long> wished, Server server, Epoch epoch)
      throws Exception {
    Sql sql = null;
    while (!epoch.isOver()) {
      Lease.pause(epoch, WISH_INTERVAL);
      List<Long> oids = new ArrayList<>();
      wished.drainTo(oids);
      if (oids.isEmpty()) {
        renew(List.of());
      } else {
        sql = sql == null ? server.connect(epoch) : sql;
        renew(names(sql, " WHERE c.oid = ANY (?::oid[])", Sql.oids(oids)));
      }
    }
  }

  @Override
  protected void check(List<Capture> captures) throws SourceSetupException {
    PostgresSource.check(new Server(settings.database()), captures);
    Topics.check(settings.kafka(), List.of(settings.topic()));
  }

  @Override
  protected void run(Epoch epoch) throws Exception {
    // A relay that cannot reach Kafka leaves the lease to one that can.
    Topics topics = Topics.open(settings.kafka(), epoch);
    layout(topics, epoch);
    Server server = Lease.await(settings, epoch);
    if (wishes.areTaken()) {
      // What a former relay has published stays so until brokers have had time to ask again.
      try (Sql sql = server.connect(epoch)) {
        renew(names(sql, PUBLISHED, server.name()));
      }
    }
    PostgresLog changes = new PostgresLog(server, epoch);
    mayHaveSlot = true;

    Topics.Layout layout = layout(topics, epoch);
    long id = new SecureRandom().nextLong();
    TopicWriter writer = new TopicWriter(settings, layout.partitions(), epoch, id);
    epoch.spawn("freshness-writer", writer::run);
    epoch.spawn("freshness-layout", () -> watch(topics, layout, epoch));

    Prover prover = new Prover(changes.server(), epoch, true, changes);
    Catalog pinned = changes.keepOneSender() ? prover.catalog() : null;
    Forwarder forwarder =
        new Forwarder(
            epoch, prover, writer, new Forwarding(layout.partitions(), server.name(), pinned));
    epoch.spawn("freshness-wishes", () -> grantWishes(forwarder.wished, changes.server(), epoch));
    forwarder.accept(List.of(new LogEntry.Nonce("", 0)));
    changes.stream(forwarder::accept);
    epoch.start(id);
    prover.run();
  }

  private Topics.Layout layout(Topics topics, Epoch epoch) throws Exception {
    List<String> name = List.of(settings.topic());
    Topics.Layout layout;
    while ((layout = topics.describe(name).get(settings.topic())) == null) {
      topics.create(settings.topic(), settings.partitions(), NEW_TOPIC);
      Lease.pause(epoch, Duration.ofMillis(100));
    }
    return layout;
  }

  private void watch(Topics topics, Topics.Layout layout, Epoch epoch) throws Exception {
    do {
      Lease.pause(epoch, LAYOUT_INTERVAL);
    } while (layout.equals(topics.describe(List.of(settings.topic())).get(settings.topic())));
    epoch.end("the topic has been given more partitions, or has been deleted");
  }

  @Override
  protected String explain(Throwable failure) {
    return Clients.explain(failure);
  }

  /** A standby that has taken over by now keeps the slot. */
  @Override
  protected void release() {
    if (!mayHaveSlot) {
      return;
    }
    try (Sql sql = new Server(settings.database()).connect()) {
      Server holder = Lease.take(sql, settings.database());
      if (holder != null) {
        PostgresLog.release(holder);
      }
    } catch (SQLException | SourceSetupException e) {
      log.warn("The replication slot may be left until the next start: {}", Server.explain(e));
    }
  }

  /** Takes the log's entries, on its thread. */
  private final class Forwarder {
    final BlockingQueue<Long> wished = new LinkedBlockingQueue<>(2 * Wishes.MAX_TABLES);
    private final Epoch epoch;
    private final Prover prover;
    private final TopicWriter writer;
    private final Forwarding forwarding;
    private Catalog described;
    private Mark mark;
    private long lookedNanos = System.nanoTime();

    Forwarder(Epoch epoch, Prover prover, TopicWriter writer, Forwarding forwarding) {
      this.epoch = epoch;
      this.prover = prover;
      this.writer = writer;
      this.forwarding = forwarding;
      described = prover.catalog();
      mark = forwarding.describe(described);
    }

    void accept(List<LogEntry> batch) {
      List<LogEntry> entries = withoutWishes(batch);
      // Fencing is the brokers' business. The prover only looks after the slot and the publication.
      prover.accept(entries.stream().filter(LogEntry.Nonce.class::isInstance).toList());
      Catalog catalog = prover.catalog();
      if (!catalog.equals(described)) {
        described = catalog;
        mark = forwarding.describe(catalog);
      }
      if (mark.getOnDemand() != wishes.areTaken()) {
        mark = mark.toBuilder().setOnDemand(!mark.getOnDemand()).build();
      }
      if (System.nanoTime() - lookedNanos > Tables.LOOK_INTERVAL.toNanos()) {
        lookedNanos = System.nanoTime();
        epoch.requestMark();
      }
      try {
        if (!entries.isEmpty()) {
          writer.add(entries, mark);
        }
      } catch (InterruptedException e) {
        epoch.fail(e);
      }
    }

    /** A wish is the last of its batch, as any nonce is. One that finds no room comes again. */
    private List<LogEntry> withoutWishes(List<LogEntry> batch) {
      int last = batch.size() - 1;
      List<Long> oids =
          batch.get(last) instanceof LogEntry.Nonce nonce ? Wishes.read(nonce.text()) : List.of();
      if (wishes.areTaken()) {
        oids.forEach(wished::offer);
      }
      return oids.isEmpty() ? batch : batch.subList(0, last);
    }
  }
}
