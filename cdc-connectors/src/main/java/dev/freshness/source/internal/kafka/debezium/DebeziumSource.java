package dev.freshness.source.internal.kafka.debezium;

import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.demand.TableSelection;
import dev.freshness.source.internal.epoch.Epoch;
import dev.freshness.source.internal.kafka.Greeting;
import dev.freshness.source.internal.kafka.KafkaSettings;
import dev.freshness.source.internal.kafka.TopicSetup;
import dev.freshness.source.internal.kafka.TopicSource;
import dev.freshness.source.internal.kafka.Topics;
import dev.freshness.source.internal.postgres.SelectedTables;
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
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Changes and marks from the topics of a Debezium connector that someone else runs. It only
 * invalidates: the records' values depend on settings, and a replay could move a row backwards.
 */
public final class DebeziumSource extends TopicSource {
  private static final Logger log = LoggerFactory.getLogger(DebeziumSource.class);
  private static final Duration CONFIRM_INTERVAL = Duration.ofMillis(250);

  private final Endpoint connect;
  private final ConnectClient client;
  private final @Nullable Registry registry;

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
      Connector connector = connector(client.read(), sql);
      Catalog catalog = new CatalogReader(sql, connector.publication()).read(captures);
      catalog.requireAnyServable(captures, (capture, all) -> Plan.cover(connector, capture, all));
      Plan plan = Plan.of(connector);
      plan.requireOrder(Topics.check(kafka, plan.topics()));
    } catch (SQLException | IOException e) {
      log.debug("The first epoch will report what does not answer", e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  @Override
  protected List<Finding> warnings() {
    return List.of(
        Finding.warning(
            "topics",
            "other consumers of the connector's message and transaction topics see each mark; they"
                + " should pass over messages with the prefix "
                + CatalogReader.MARK_PREFIX));
  }

  @Override
  protected List<Finding> examine(Sql sql, TableSelection selection)
      throws SQLException, SourceSetupException {
    Connector connector;
    try {
      connector = connector(client.read(), sql);
    } catch (IOException | InterruptedException e) {
      if (e instanceof InterruptedException) {
        Thread.currentThread().interrupt();
      }
      return List.of(Finding.warning("tables", "not checked, as Kafka Connect does not answer"));
    }
    Coverage.Rule rule = (capture, catalog) -> Plan.cover(connector, capture, catalog);
    return SelectedTables.examine(sql, connector.publication(), selection, rule).stream()
        .map(
            finding ->
                finding.statements().isEmpty() || finding.message().endsWith(Connector.MENDING)
                    ? finding
                    : new Finding(
                        finding.level(),
                        finding.subject(),
                        finding.message() + Connector.MENDING,
                        finding.statements()))
        .toList();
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

  private Connector connector(Map<String, String> settings, Sql sql)
      throws SourceSetupException, SQLException {
    Connector connector = new Connector(settings);
    String ours = sql.connection().getCatalog();
    String theirs = settings.getOrDefault("database.dbname", ours);
    // A name that is encoded, or comes from a config provider, is left to the check of the slot.
    if (!theirs.equals(ours) && theirs.matches("[^$%+]*")) {
      throw new SourceSetupException(
          "the connector reads the database %s, but source.url names %s".formatted(theirs, ours));
    }
    if (connector.writesAvro() && registry == null) {
      throw new SourceSetupException(Connector.NEEDS_REGISTRY);
    }
    return connector;
  }

  @Override
  protected void run(Epoch epoch) throws Exception {
    try {
      new Run(epoch).prove();
    } catch (IOException e) {
      epoch.end("Kafka Connect does not answer at %s: %s".formatted(connect, e));
    }
  }

  /** One epoch. */
  private final class Run {
    private final Epoch epoch;
    private final Server server;
    private final Sql sql;
    private final Map<String, String> settings;
    private final Connector connector;
    private final Ground ground;
    private final Following topics;

    Run(Epoch epoch) throws Exception {
      this.epoch = epoch;
      sql = new Server(database).connect(epoch);
      checkServer(sql);
      settings = client.read();
      connector = connector(settings, sql);
      server = server(connector.publication()).at(sql);
      ground = new Ground(sql, connector.slot(), () -> client.harmlessSlots(settings));
      List<Capture> captures = epoch.captures();
      Catalog catalog = new CatalogReader(sql, connector.publication()).read(captures);
      topics = new Following(epoch, kafka, connector, ground, captures, catalog);
    }

    /** What is passed over before the prover's first look was committed before it. */
    void prove() throws Exception {
      Greeting greeting = greeting();
      TopicReader reader =
          topics.open(new Documents(registry), greeting, DebeziumSource.this::countUnreadable);
      await(greeting, reader);
      if (!epoch.isOver() && !ground.rivals().isEmpty()) {
        ruleOutRivals(reader);
      }
      if (!client.runsWith(settings)) {
        epoch.end("Kafka Connect has yet to restart the connector's task with its new settings");
      }
      if (epoch.isOver()) {
        return;
      }
      Prover prover = new Prover(server, epoch, false, new CatalogListener() {});
      prover.readThrough(connector.slot());
      // Brokers count positions for themselves here, so none may honour another's.
      epoch.start(new SecureRandom().nextLong());
      epoch.spawn("freshness-kafka", () -> topics.feed(reader, prover));
      prover.run();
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
      long place = ground.endOfLog();
      epoch.waiting(
          doubt
              + ", so the connector must first confirm its slot, as it does every"
              + " offset.flush.interval.ms unless it is paused or behind");
      while (!epoch.isOver() && !ground.hasConfirmed(place)) {
        await(greeting(), reader);
        for (long began = System.nanoTime();
            !epoch.isOver() && System.nanoTime() - began < CONFIRM_INTERVAL.toNanos(); ) {
          topics.poll(reader);
        }
      }
      await(greeting(), reader);
    }

    private Greeting greeting() throws SourceSetupException {
      return new Greeting(
          sql,
          epoch,
          "no mark comes back through the topic %s; is the connector running, on this database?"
              .formatted(connector.messageTopic()));
    }

    private void await(Greeting greeting, TopicReader reader) throws Exception {
      boolean back = false;
      while (!back && !epoch.isOver()) {
        greeting.repeat(reader.hasHeard());
        back =
            topics.poll(reader).stream()
                .anyMatch(e -> e instanceof LogEntry.Nonce n && n.text().equals(greeting.nonce()));
      }
    }
  }
}
