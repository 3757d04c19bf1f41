package dev.freshness.source.internal.kafka;

import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.epoch.Epoch;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;

/**
 * Reads every partition of some topics from where they ended when this was made. It joins no group
 * and keeps no offsets. A gap that retention has left makes {@link #poll} throw.
 */
public final class Tail implements AutoCloseable {
  private static final Duration POLL = Duration.ofMillis(100);

  private final KafkaConsumer<byte[], byte[]> consumer;

  private Tail(KafkaConsumer<byte[], byte[]> consumer) {
    this.consumer = consumer;
  }

  /** Returns once the ends are fixed, so that whatever is written from then on will be read. */
  public static Tail open(KafkaSettings settings, Map<String, Topics.Layout> topics, Epoch epoch)
      throws SourceSetupException {
    List<TopicPartition> partitions = new ArrayList<>();
    topics.forEach(
        (name, layout) -> {
          for (int i = 0; i < layout.partitions(); i++) {
            partitions.add(new TopicPartition(name, i));
          }
        });
    KafkaConsumer<byte[], byte[]> consumer = Clients.consumer(settings);
    Tail tail = epoch.own(new Tail(consumer));
    epoch.onEnd(consumer::wakeup);
    consumer.assign(partitions);
    consumer.endOffsets(partitions).forEach(consumer::seek);
    return tail;
  }

  /** Waits a moment for records. */
  public synchronized ConsumerRecords<byte[], byte[]> poll() {
    return consumer.poll(POLL);
  }

  /** Reads one partition from this offset instead. */
  public synchronized void seek(TopicPartition partition, long offset) {
    consumer.seek(partition, offset);
  }

  /** Stops or resumes fetching from one partition. */
  public synchronized void hold(TopicPartition partition, boolean held) {
    if (held) {
      consumer.pause(List.of(partition));
    } else {
      consumer.resume(List.of(partition));
    }
  }

  @Override
  public synchronized void close() {
    consumer.close(CloseOptions.timeout(Duration.ZERO));
  }
}
