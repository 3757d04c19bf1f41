package dev.freshness.source.internal.kafka.relay;

import dev.freshness.source.internal.Capture;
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
import java.util.List;
import java.util.Map;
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
  private static final Duration LOOK_INTERVAL = Duration.ofMillis(500);

  private final RelaySettings settings;
  private boolean mayHaveSlot;

  public Relay(RelaySettings settings) {
    this.settings = settings;
  }

  /** Returns the captures with which a relay forwards these tables. */
  public static List<Capture> captures(List<String> tables) {
    return captures(tables, List.of());
  }

  /** As {@link #captures(List)}, where loaders bypass the row-level security of some tables. */
  public static List<Capture> captures(List<String> tables, List<String> bypassed) {
    return tables.stream()
        .map(
            table ->
                new Capture(table, table, List.of(), null, LOOK_INTERVAL, bypassed.contains(table)))
        .toList();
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
    PostgresLog changes = new PostgresLog(server, epoch);
    mayHaveSlot = true;

    Topics.Layout layout = layout(topics, epoch);
    long id = new SecureRandom().nextLong();
    TopicWriter writer = new TopicWriter(settings, layout.partitions(), epoch, id);
    epoch.spawn("freshness-writer", writer::run);
    epoch.spawn("freshness-layout", () -> watch(topics, layout, epoch));

    Prover prover = new Prover(changes.server(), epoch, true, changes);
    Catalog pinned = changes.decodesWithStaleCatalog() ? prover.catalog() : null;
    Forwarder forwarder =
        new Forwarder(
            epoch, prover, writer, new Forwarding(layout.partitions(), server.name(), pinned));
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
  private static final class Forwarder {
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

    void accept(List<LogEntry> entries) {
      // Fencing is the brokers' business. The prover only looks after the slot and the publication.
      prover.accept(entries.stream().filter(LogEntry.Nonce.class::isInstance).toList());
      Catalog catalog = prover.catalog();
      if (!catalog.equals(described)) {
        described = catalog;
        mark = forwarding.describe(catalog);
      }
      // While brokers are at work, a table that needs publishing is noticed within moments.
      if (System.nanoTime() - lookedNanos > LOOK_INTERVAL.toNanos()) {
        lookedNanos = System.nanoTime();
        epoch.requestMark();
      }
      try {
        writer.add(entries, mark);
      } catch (InterruptedException e) {
        epoch.fail(e);
      }
    }
  }
}
