package dev.freshness.source.internal.kafka.debezium;

import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.Problem;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.epoch.Epoch;
import dev.freshness.source.internal.kafka.Greeting;
import dev.freshness.source.internal.kafka.KafkaSettings;
import dev.freshness.source.internal.kafka.Nodes;
import dev.freshness.source.internal.kafka.Tail;
import dev.freshness.source.internal.kafka.TopicSetup;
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
import dev.freshness.source.internal.setup.Finding;
import dev.freshness.source.internal.url.Endpoint;
import java.io.IOException;
import java.security.SecureRandom;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Changes and marks from the topics of a Debezium connector that someone else runs. It only
 * invalidates: the records' values depend on settings, and a replay could move a row backwards.
 */
public final class DebeziumSource extends TopicSource {
  /** What {@code doctor} says of any such source. */
  public static final Finding MARKS_ARE_SEEN =
      Finding.warning(
          "topics",
          "other consumers of the connector's message and transaction topics see each mark; they"
              + " should pass over messages with the prefix "
              + CatalogReader.MARK_PREFIX);

  private static final Logger log = LoggerFactory.getLogger(DebeziumSource.class);
  private static final Duration CHECK_INTERVAL = Duration.ofSeconds(1);
  private static final Duration CONFIRM_INTERVAL = Duration.ofMillis(250);

  /**
   * That the connector alone wrote to the topic whose order counts, up to the bookmark. An epoch
   * that ends only to read more topics hands this on, since finding it out can take a minute.
   *
   * @param strangers as in {@link Ground#strangers}
   */
  private record Authorship(
      int sender,
      Set<String> strangers,
      Topics.@Nullable Layout topic,
      TopicReader.Bookmark bookmark) {}

  private final Endpoint connect;
  private final ConnectClient client;
  private final @Nullable Registry registry;
  private final AtomicReference<@Nullable Authorship> handedOn = new AtomicReference<>();

  /** The registry is needed only if the connector writes Avro. */
  public DebeziumSource(
      DatabaseSettings database,
      KafkaSettings kafka,
      Endpoint connect,
      @Nullable Endpoint registry) {
    super(database, kafka);
    this.connect = connect;
    this.registry = registry == null ? null : new Registry(registry);
    client = new ConnectClient(connect);
  }

  @Override
  protected void check(List<Capture> captures) throws SourceSetupException {
    try (Sql sql = new Server(database).connect()) {
      checkServer(sql);
      Connector connector = connector(client.read());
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

  private Connector connector(Map<String, String> settings) throws SourceSetupException {
    Connector connector = new Connector(settings);
    if (connector.writesAvro() && registry == null) {
      throw new SourceSetupException(Connector.NEEDS_REGISTRY);
    }
    return connector;
  }

  @Override
  protected void run(Epoch epoch) throws Exception {
    try {
      new Run(epoch, handedOn.getAndSet(null)).prove();
    } catch (IOException e) {
      epoch.end("Kafka Connect does not answer at %s: %s".formatted(connect, e));
    }
  }

  /** One epoch. */
  private final class Run {
    private final Epoch epoch;
    private final @Nullable Authorship known;
    private final Sql sql;
    private final Map<String, String> settings;
    private final Connector connector;
    private final Plan plan;
    private final Map<String, Topics.Layout> layouts;
    private final Ground ground;
    private long checkedNanos = System.nanoTime();

    Run(Epoch epoch, @Nullable Authorship known) throws Exception {
      this.epoch = epoch;
      this.known = known;
      sql = new Server(database).connect(epoch);
      checkServer(sql);
      settings = client.read();
      connector = connector(settings);
      List<Capture> captures = epoch.captures();
      Catalog catalog = new CatalogReader(sql, connector.publication()).read(captures);
      plan = Plan.of(connector, captures, catalog);
      Nodes nodes;
      try (Topics topics = Topics.open(kafka, epoch)) {
        layouts = topics.describe(plan.topics());
        nodes = Nodes.open(kafka, topics.nodes(), epoch);
      }
      plan.requireOrder(layouts);
      Ground.Harmless harmless = () -> client.harmlessSlots(settings);
      ground = new Ground(sql, connector.slot(), harmless, nodes, plan.topics(), layouts);
    }

    void prove() throws Exception {
      TopicReader reader = join();
      if (!client.runsWith(settings)) {
        epoch.end("Kafka Connect has yet to restart the connector's task with its new settings");
      }
      if (epoch.isOver()) {
        return;
      }
      Prover prover =
          new Prover(server(connector.publication()), epoch, false, new CatalogListener() {});
      prover.coverBy((capture, catalog) -> cover(reader, capture, catalog));
      // Brokers count positions for themselves here, so none may honour another's.
      epoch.start(new SecureRandom().nextLong());
      epoch.spawn("freshness-kafka", () -> feed(reader, prover));
      prover.run();
    }

    /** What is passed over here was committed before the prover's first look. */
    private TopicReader join() throws Exception {
      Greeting greeting = greeting();
      // Kafka Connect creates a topic when it first has something to write there.
      while (!layouts.containsKey(plan.orderedTopic())) {
        greeting.repeat(false);
        epoch.await(new CompletableFuture<>(), Duration.ofMillis(100));
        endIfAny(ground.change());
      }
      TopicReader reader =
          new TopicReader(
              epoch,
              plan,
              Tail.open(kafka, layouts, epoch),
              new EventReader(plan, connector, new Documents(registry)),
              greeting.nonce(),
              DebeziumSource.this::countUnreadable);
      boolean resumes = known != null && known.equals(authorship(known.bookmark()));
      if (known != null && resumes) {
        reader.resume(known.bookmark());
      }
      await(greeting, reader);
      if (!resumes && !epoch.isOver() && !ground.rivals().isEmpty()) {
        ruleOutRivals(reader);
      }
      return reader;
    }

    /**
     * No record names its connector, and another with the same topic.prefix brings nonces back
     * without our tables' changes. So a nonce has to arrive just once, although our connector has
     * confirmed to its slot that Kafka has its copy.
     */
    private void ruleOutRivals(TopicReader reader) throws Exception {
      String doubt =
          "%s (%s) could write to the connector's topics too"
              .formatted(TopicSetup.RULING_OUT, String.join(", ", ground.rivals()));
      if (!connector.confirms()) {
        throw new SourceSetupException(
            doubt + "; to rule that out, set the connector's lsn.flush.mode to connector");
      }
      await(greeting(), reader);
      String place = ground.endOfLog();
      epoch.waiting(
          doubt
              + ", so the connector must first confirm its slot, as it does every"
              + " offset.flush.interval.ms unless it is paused or behind");
      while (!epoch.isOver() && !ground.hasConfirmed(place)) {
        await(greeting(), reader);
        for (long began = System.nanoTime();
            !epoch.isOver() && System.nanoTime() - began < CONFIRM_INTERVAL.toNanos(); ) {
          reader.poll();
        }
      }
      await(greeting(), reader);
    }

    private Greeting greeting() {
      return new Greeting(
          sql,
          epoch,
          "no mark comes back through the topic %s; is the connector running, on this database?"
              .formatted(plan.messageTopic()));
    }

    private void await(Greeting greeting, TopicReader reader) throws Exception {
      boolean back = false;
      while (!back && !epoch.isOver()) {
        greeting.repeat(reader.hasHeard());
        List<LogEntry> entries = reader.poll();
        endIfAny(changeBefore(entries));
        back =
            entries.stream()
                .anyMatch(e -> e instanceof LogEntry.Nonce n && n.text().equals(greeting.nonce()));
      }
    }

    private void feed(TopicReader reader, Prover prover) throws Exception {
      while (!epoch.isOver()) {
        List<LogEntry> entries = reader.poll();
        String change = changeBefore(entries);
        if (Ground.NEW_LAYOUT.equals(change)) {
          handOn(reader);
        }
        endIfAny(change);
        if (!entries.isEmpty()) {
          prover.accept(entries);
        }
      }
    }

    /** Checks the ground before any nonce counts, and now and then without one. */
    private @Nullable String changeBefore(List<LogEntry> entries) throws Exception {
      if (entries.stream().noneMatch(LogEntry.Nonce.class::isInstance)
          && System.nanoTime() - checkedNanos < CHECK_INTERVAL.toNanos()) {
        return null;
      }
      checkedNanos = System.nanoTime();
      return ground.change();
    }

    private Coverage cover(TopicReader reader, Capture capture, Catalog catalog) {
      Coverage coverage = Plan.cover(connector, capture, catalog);
      if (!(coverage instanceof Coverage.Covered covered)
          || plan.follows(connector, catalog.table(capture.table()), covered.key())) {
        return coverage;
      }
      String reason = "there is a new table, partition or key column, which has to be read too";
      handOn(reader);
      epoch.end(reason);
      return Plan.refused(Problem.of(reason));
    }

    private void handOn(TopicReader reader) {
      if (!epoch.isOver()) {
        handedOn.set(authorship(reader.bookmark()));
      }
    }

    private Authorship authorship(TopicReader.Bookmark bookmark) {
      return new Authorship(
          ground.sender(), ground.strangers(), layouts.get(plan.orderedTopic()), bookmark);
    }

    private void endIfAny(@Nullable String reason) {
      if (reason != null) {
        epoch.end(reason);
      }
    }
  }
}
