package dev.freshness.source.internal.kafka.debezium;

import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.Problem;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.epoch.Epoch;
import dev.freshness.source.internal.kafka.Greeting;
import dev.freshness.source.internal.kafka.KafkaSettings;
import dev.freshness.source.internal.kafka.Tail;
import dev.freshness.source.internal.kafka.TopicSource;
import dev.freshness.source.internal.kafka.Topics;
import dev.freshness.source.internal.postgres.catalog.Catalog;
import dev.freshness.source.internal.postgres.catalog.CatalogListener;
import dev.freshness.source.internal.postgres.catalog.CatalogReader;
import dev.freshness.source.internal.postgres.catalog.Coverage;
import dev.freshness.source.internal.postgres.log.LogEntry;
import dev.freshness.source.internal.postgres.proof.Prover;
import dev.freshness.source.internal.postgres.server.Server;
import dev.freshness.source.internal.postgres.server.ServerFacts;
import dev.freshness.source.internal.postgres.server.Sql;
import dev.freshness.source.internal.url.Endpoint;
import java.io.IOException;
import java.security.SecureRandom;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Changes and marks from the topics of a Debezium connector that someone else runs. It only
 * invalidates: the records' values depend on settings, and a replay could move a row backwards.
 */
public final class DebeziumSource extends TopicSource {
  private static final Logger log = LoggerFactory.getLogger(DebeziumSource.class);
  private static final Duration LAYOUT_INTERVAL = Duration.ofSeconds(1);

  private final Endpoint connect;
  private final ConnectClient client;

  public DebeziumSource(DatabaseSettings database, KafkaSettings kafka, Endpoint connect) {
    super(database, kafka);
    this.connect = connect;
    client = new ConnectClient(connect);
  }

  @Override
  protected void check(List<Capture> captures) throws SourceSetupException {
    try (Sql sql = new Server(database).connect()) {
      checkServer(sql);
      Connector connector = new Connector(client.read());
      Catalog catalog = new CatalogReader(sql, connector.publication()).read(captures);
      catalog.requireAnyServable(captures, (capture, all) -> Plan.cover(connector, capture, all));
      Plan plan = Plan.of(connector, captures, catalog);
      plan.requireOrder(Topics.check(kafka, plan.topics()));
    } catch (SQLException | IOException e) {
      log.debug("The first epoch will report what does not answer", e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void checkServer(Sql sql) throws SQLException, SourceSetupException {
    ServerFacts facts = ServerFacts.read(sql, database.name());
    facts.forMarksOnly().require();
    if (facts.decodesWithStaleCatalog()) {
      throw new SourceSetupException(
          "this minor release of PostgreSQL can drop a table's changes after a change to a"
              + " publication, until the connector restarts; install the latest one");
    }
  }

  @Override
  protected void run(Epoch epoch) throws Exception {
    Sql sql = new Server(database).connect(epoch);
    checkServer(sql);
    Map<String, String> settings = readSettings();
    Connector connector = new Connector(settings);
    List<Capture> captures = epoch.captures();
    Plan plan =
        Plan.of(
            connector, captures, new CatalogReader(sql, connector.publication()).read(captures));
    Ground ground = new Ground(epoch, sql, connector.slot(), plan);
    Greeting greeting =
        new Greeting(
            sql,
            epoch,
            "no mark comes back through the topic %s; is the connector running, on this database?"
                .formatted(plan.messageTopic()));
    // Kafka Connect creates a topic when it first has something to write there.
    while (ground.layouts.isEmpty() && !epoch.isOver()) {
      greeting.repeat(false);
      epoch.await(new CompletableFuture<>(), Duration.ofMillis(100));
      ground.check();
    }
    TopicReader reader =
        new TopicReader(
            epoch,
            plan,
            Tail.open(kafka, ground.layouts, epoch),
            new EventReader(plan, connector),
            greeting.nonce(),
            this::countUnreadable);
    while (!reader.hasJoined() && !epoch.isOver()) {
      greeting.repeat(reader.hasHeard());
      // What is passed over here was committed before the prover's first look.
      ground.check(reader.poll());
    }
    if (!settings.equals(readSettings())) {
      epoch.end("the connector's settings have changed");
    }

    Prover prover =
        new Prover(server(connector.publication()), epoch, false, new CatalogListener() {});
    prover.coverBy((capture, catalog) -> cover(epoch, connector, plan, capture, catalog));
    // Brokers count positions for themselves here, so none may honour another's.
    epoch.start(new SecureRandom().nextLong());
    epoch.spawn("freshness-kafka", () -> feed(epoch, reader, ground, prover));
    prover.run();
  }

  private static void feed(Epoch epoch, TopicReader reader, Ground ground, Prover prover)
      throws Exception {
    while (!epoch.isOver()) {
      List<LogEntry> entries = reader.poll();
      ground.check(entries);
      if (!entries.isEmpty()) {
        prover.accept(entries);
      }
    }
  }

  private static Coverage cover(
      Epoch epoch, Connector connector, Plan plan, Capture capture, Catalog catalog) {
    Coverage coverage = Plan.cover(connector, capture, catalog);
    if (coverage instanceof Coverage.Refused
        || plan.follows(connector, catalog.table(capture.table()))) {
      return coverage;
    }
    String reason = "there is a new table or partition, whose topic has to be read too";
    epoch.end(reason);
    return Plan.refused(Problem.of(reason));
  }

  private Map<String, String> readSettings() throws SourceSetupException, InterruptedException {
    try {
      return client.read();
    } catch (IOException e) {
      throw new SourceSetupException(
          "Kafka Connect does not answer at %s: %s".formatted(connect, e));
    }
  }

  /**
   * What a proof takes for granted and no record tells: that the connector has run without a break,
   * and so with the same settings, and that no topic has a partition which is not being read.
   */
  private final class Ground {
    final Map<String, Topics.Layout> layouts;
    private final Epoch epoch;
    private final Sql sql;
    private final String slot;
    private final Set<String> names;
    private final Topics topics;
    private final int sender;
    private long checkedNanos = System.nanoTime();

    Ground(Epoch epoch, Sql sql, String slot, Plan plan) throws Exception {
      this.epoch = epoch;
      this.sql = sql;
      this.slot = slot;
      sender = sender();
      if (sender == 0) {
        throw new SourceSetupException(
            "nothing reads the slot %s; is the connector running, on this server?".formatted(slot));
      }
      names = plan.topics();
      topics = Topics.open(kafka, epoch);
      layouts = topics.describe(names);
      plan.requireOrder(layouts);
    }

    /** Checks after each nonce has arrived and before it counts, and now and then without one. */
    void check(List<LogEntry> entries) throws Exception {
      if (entries.stream().anyMatch(LogEntry.Nonce.class::isInstance)
          || System.nanoTime() - checkedNanos > LAYOUT_INTERVAL.toNanos()) {
        check();
      }
    }

    void check() throws Exception {
      checkedNanos = System.nanoTime();
      if (sender() != sender) {
        epoch.end("the connector has stopped or restarted, and may have lost or repeated changes");
      } else if (!layouts.equals(topics.describe(names))) {
        epoch.end("a topic has been created, deleted or given more partitions");
      }
    }

    /** Returns the id of the server's process that feeds the connector, or 0. */
    private int sender() throws SQLException {
      return sql.one(
          "SELECT max(active_pid) FROM pg_replication_slots WHERE slot_name = ?",
          row -> row.getInt(1),
          slot);
    }
  }
}
