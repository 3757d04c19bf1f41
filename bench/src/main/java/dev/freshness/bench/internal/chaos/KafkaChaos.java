package dev.freshness.bench.internal.chaos;

import dev.freshness.bench.internal.Figures;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Kafka;
import dev.freshness.harness.internal.Postgres;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.harness.internal.RelayProcess;
import dev.freshness.harness.internal.Resources;
import dev.freshness.harness.internal.Waits;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import javax.sql.DataSource;

/** PostgreSQL, read by a relay that has a standby, and Kafka between them and the broker. */
final class KafkaChaos implements ChaosSource {
  /** The database, the slot and the topic. */
  private static final String NAME = "chaos";

  private static final List<String> RELAY_OPTIONS = List.of("-XX:+UseSerialGC", "-Xmx512m");

  private final Resources resources;
  private final PostgresDatabase database;
  private final DataSource pool;
  private final Kafka kafka;
  private final List<RelayProcess> relays = new ArrayList<>();

  KafkaChaos(Resources resources) {
    this.resources = resources;
    database = resources.add(Postgres.start()).createDatabase(NAME);
    pool = resources.add(ItemTable.pool(database, 16));
    kafka = resources.add(Kafka.start());
  }

  @Override
  public DataSource database() {
    return pool;
  }

  @Override
  public String serve(List<ItemTable> tables) throws IOException {
    for (int i = 0; i < 2; i++) {
      relays.add(resources.add(new RelayProcess(database, kafka, tables, RELAY_OPTIONS)));
    }
    relays.forEach(RelayProcess::awaitStarted);
    return relays.get(0).brokerSource();
  }

  @Override
  public List<Fault> faults() {
    return List.of(
        new Fault("killRelay", length -> killRelay()),
        new Fault("stallPartition", length -> stall(length, () -> {})),
        new Fault("addPartitions", length -> addPartitions()),
        new Fault(
            "retentionGap", length -> stall(Duration.ofSeconds(1), () -> kafka.expire(NAME, 1))),
        new Fault("restartKafka", length -> restartKafka()));
  }

  private RelayProcess activeRelay() {
    Waits.until("a relay to be active", () -> relays.stream().anyMatch(RelayProcess::isActive));
    return relays.stream().filter(RelayProcess::isActive).findFirst().orElseThrow();
  }

  /** The standby takes over, and the relay that was killed comes back to stand by. */
  private void killRelay() {
    relays.forEach(RelayProcess::awaitStarted);
    RelayProcess active = activeRelay();
    active.process().kill();
    active.relaunch();
  }

  /** What is removed at the end of a stall has not been read by the broker. */
  private void stall(Duration length, Runnable atItsEnd) throws Exception {
    try (AutoCloseable stall = kafka.stall(NAME, 1)) {
      Waits.sleep(length);
      atItsEnd.run();
    }
  }

  private void addPartitions() {
    int added = kafka.partitions(NAME);
    kafka.addPartitions(NAME, 2);
    Waits.until("the relay to use the new partitions", () -> !kafka.read(NAME, added).isEmpty());
  }

  private void restartKafka() {
    kafka.stop();
    kafka.resume();
  }

  @Override
  public void awaitBacklog() {
    String relayed =
        "SELECT bool_or(confirmed_flush_lsn >= '%s') FROM pg_replication_slots"
            .formatted(database.query("SELECT pg_current_wal_lsn()"));
    Waits.until(
        "the log to be relayed",
        () -> {
          Waits.sleep(Duration.ofMillis(250));
          return "t".equals(database.query(relayed));
        });
  }

  @Override
  public void measure(Figures figures, boolean quick) throws IOException {
    ItemTable table = FailoverRun.createTable(pool);
    for (RelayProcess relay : relays) {
      relay.forward(List.of(table));
    }
    FailoverRun.measure(figures, table, relays.get(0).brokerSource(), quick ? 1 : 3);
  }
}
