package dev.freshness.source.internal.kafka.relay;

import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.demand.TableSelection;
import dev.freshness.source.internal.epoch.Epoch;
import dev.freshness.source.internal.kafka.Greeting;
import dev.freshness.source.internal.kafka.KafkaSettings;
import dev.freshness.source.internal.kafka.Tail;
import dev.freshness.source.internal.kafka.TopicSource;
import dev.freshness.source.internal.kafka.Topics;
import dev.freshness.source.internal.kafka.format.RelayRecord;
import dev.freshness.source.internal.kafka.format.RelayRecord.Mark;
import dev.freshness.source.internal.kafka.relay.Merger.BreakException;
import dev.freshness.source.internal.kafka.relay.Records.UnreadableException;
import dev.freshness.source.internal.postgres.SelectedTables;
import dev.freshness.source.internal.postgres.catalog.CatalogListener;
import dev.freshness.source.internal.postgres.catalog.CatalogReader;
import dev.freshness.source.internal.postgres.catalog.Coverage;
import dev.freshness.source.internal.postgres.log.LogEntry;
import dev.freshness.source.internal.postgres.proof.Prover;
import dev.freshness.source.internal.postgres.server.Server;
import dev.freshness.source.internal.postgres.server.ServerFacts;
import dev.freshness.source.internal.postgres.server.Sql;
import dev.freshness.source.internal.setup.Finding;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Changes and marks from a relay's topic. All brokers that read one epoch of the relay report that
 * epoch and the same positions, which is what lets an agent move between them with its entries.
 */
public final class RelaySource extends TopicSource {
  private static final Logger log = LoggerFactory.getLogger(RelaySource.class);

  /** How far a partition may run ahead of one that has stalled. */
  private static final long WAITING_BYTES = 4 << 20;

  /** What can be told without the relay, which names its publication only in its records. */
  private static final Coverage.Rule BY_TABLE =
      (capture, catalog) -> Coverage.ofTable(capture, catalog.table(capture.table()));

  private final String topic;

  public RelaySource(DatabaseSettings database, KafkaSettings kafka, String topic) {
    super(database, kafka);
    this.topic = topic;
  }

  @Override
  protected void check(List<Capture> captures) throws SourceSetupException {
    try (Sql sql = new Server(database).connect()) {
      ServerFacts.read(sql, database.name()).forMarksOnly().require();
      new CatalogReader(sql, database.name()).read(captures).requireAnyServable(captures, BY_TABLE);
    } catch (SQLException e) {
      log.debug("The first epoch will report that PostgreSQL does not answer", e);
    }
    Topics.check(kafka, List.of(topic));
  }

  @Override
  protected List<Finding> examine(Sql sql, TableSelection selection) throws SQLException {
    List<Finding> findings =
        new ArrayList<>(SelectedTables.examine(sql, database.name(), selection, BY_TABLE));
    findings.add(
        Finding.warning(
            "tables", "the relay's own tables must include them, which is not checked"));
    return findings;
  }

  @Override
  protected void run(Epoch epoch) throws Exception {
    Map<String, Topics.Layout> layouts;
    try (Topics topics = Topics.open(kafka, epoch)) {
      layouts = topics.describe(List.of(topic));
    }
    Topics.Layout layout = layouts.get(topic);
    if (layout == null) {
      epoch.end("there is no topic %s; start the relay, or correct kafka.topic".formatted(topic));
      return;
    }
    Reader reader;
    try (Sql sql = new Server(database).connect(epoch)) {
      Greeting greeting =
          new Greeting(
              sql,
              epoch,
              "no mark comes back through the topic %s; is a relay of this database writing to it?"
                  .formatted(topic));
      reader = new Reader(epoch, Tail.open(kafka, layouts, epoch), layout.partitions(), greeting);
      reader.guard(() -> reader.join(greeting));
    }
    RelayRecord first = reader.first;
    if (first == null) {
      return;
    }
    Prover prover =
        new Prover(
            server(first.getMark().getPublication()), epoch, false, new CatalogListener() {});
    prover.coverBy(Forwarding.rule(first.getMark()));
    epoch.start(first.getEpoch());
    epoch.spawn("freshness-kafka", () -> reader.guard(() -> reader.feed(prover, first.getMark())));
    prover.run();
  }

  /** One epoch's way through the topic. */
  private final class Reader {
    private final Epoch epoch;
    private final Tail tail;
    private final int partitions;
    private final Merger merger;
    private @Nullable RelayRecord first;

    Reader(Epoch epoch, Tail tail, int partitions, Greeting greeting) {
      this.epoch = epoch;
      this.tail = tail;
      this.partitions = partitions;
      merger = new Merger(partitions, greeting.nonce());
    }

    /** A record that cannot be read could have been of any table, so it ends the epoch too. */
    void guard(Epoch.Task work) throws Exception {
      try {
        work.run();
      } catch (UnreadableException e) {
        countUnreadable();
        epoch.end(String.valueOf(e.getMessage()));
      } catch (BreakException e) {
        epoch.end(String.valueOf(e.getMessage()));
      }
    }

    void join(Greeting greeting) throws Exception {
      boolean heard = false;
      while (first == null && !epoch.isOver()) {
        greeting.repeat(heard);
        heard = fetch();
        first = merger.poll();
      }
    }

    void feed(Prover prover, Mark opening) throws Exception {
      Wisher wisher = new Wisher(new Server(database), epoch);
      Mark last = opening;
      List<LogEntry> entries = new ArrayList<>();
      while (!epoch.isOver()) {
        for (RelayRecord record; (record = merger.poll()) != null; ) {
          Mark mark = record.hasMark() ? record.getMark() : last;
          if (mark.getOnDemand() != last.getOnDemand()
              || !mark.getTablesList().equals(last.getTablesList())) {
            prover.coverBy(Forwarding.rule(mark));
          }
          last = mark;
          entries.clear();
          Records.unpack(record, entries);
          prover.accept(entries);
        }
        if (last.getOnDemand()) {
          wisher.ask(prover.catalog());
        } else {
          wisher.forget();
        }
        fetch();
      }
    }

    /** Returns whether any record arrived. */
    private boolean fetch() throws UnreadableException, BreakException, InterruptedException {
      for (int i = 0; i < partitions; i++) {
        tail.hold(new TopicPartition(topic, i), merger.waitingBytes(i) > WAITING_BYTES);
      }
      ConsumerRecords<byte[], byte[]> records = tail.poll();
      for (ConsumerRecord<byte[], byte[]> record : records) {
        merger.add(record.partition(), Records.parse(record.value()));
      }
      return !records.isEmpty();
    }
  }
}
