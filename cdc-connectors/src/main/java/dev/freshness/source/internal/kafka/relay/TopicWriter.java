package dev.freshness.source.internal.kafka.relay;

import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.epoch.Epoch;
import dev.freshness.source.internal.kafka.Clients;
import dev.freshness.source.internal.kafka.format.RelayRecord;
import dev.freshness.source.internal.kafka.format.RelayRecord.Mark;
import dev.freshness.source.internal.postgres.log.LogEntry;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;

/**
 * Writes one epoch to the topic, in Kafka transactions under an id that all relays of the topic
 * share. So the latest relay fences off the others, and a mark reaches all partitions or none.
 */
final class TopicWriter {
  private record Batch(List<LogEntry> entries, Mark mark) {}

  private static final int WAITING_BATCHES = 64;
  private static final Duration TICK = Duration.ofMillis(250);

  private final Epoch epoch;
  private final String topic;
  private final int partitions;
  private final KafkaProducer<byte[], byte[]> producer;
  private final Packer packer;
  private final BlockingQueue<Batch> waiting = new ArrayBlockingQueue<>(WAITING_BATCHES);
  private int turn;

  /** Fences off every earlier relay, and aborts what it has left unfinished. */
  TopicWriter(RelaySettings settings, int partitions, Epoch epoch, long epochId)
      throws SourceSetupException {
    this.epoch = epoch;
    this.topic = settings.topic();
    this.partitions = partitions;
    packer = new Packer(epochId, this::send);
    KafkaProducer<byte[], byte[]> opened =
        Clients.producer(settings.kafka(), "freshness-relay-" + topic);
    epoch.own(() -> opened.close(Duration.ZERO));
    producer = opened;
    producer.initTransactions();
  }

  /** Queues the entries. It blocks while Kafka is behind, which holds the log back. */
  void add(List<LogEntry> entries, Mark mark) throws InterruptedException {
    Batch batch = new Batch(entries, mark);
    boolean queued = false;
    while (!queued && !epoch.isOver()) {
      queued = waiting.offer(batch, TICK.toMillis(), TimeUnit.MILLISECONDS);
    }
  }

  /** Writes until the epoch is over. All that has gathered during one commit shares the next. */
  void run() throws InterruptedException {
    while (!epoch.isOver()) {
      Batch first = waiting.poll(TICK.toMillis(), TimeUnit.MILLISECONDS);
      if (first != null) {
        List<Batch> batches = new ArrayList<>(List.of(first));
        waiting.drainTo(batches);
        producer.beginTransaction();
        batches.forEach(batch -> packer.pack(batch.entries(), batch.mark()));
        producer.commitTransaction();
      }
    }
  }

  private void send(RelayRecord record) {
    byte[] value = Records.bytes(record);
    if (record.hasMark()) {
      for (int partition = 0; partition < partitions; partition++) {
        send(partition, value);
      }
    } else {
      turn = (turn + 1) % partitions;
      send(turn, value);
    }
  }

  private void send(int partition, byte[] value) {
    // If a record fails, so does the commit.
    var unused = producer.send(new ProducerRecord<>(topic, partition, null, value));
  }
}
