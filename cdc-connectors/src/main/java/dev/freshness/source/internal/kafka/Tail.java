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
    KafkaConsumer<byte[], byte[]> consumer = Clients.consumer(settings);
    Tail tail = epoch.own(new Tail(consumer));
    epoch.onEnd(consumer::wakeup);
    tail.follow(topics, /* fromStart= */ false);
    return tail;
  }

  /**
   * Reads just these topics from now on, and goes on where it is in those partitions that it has.
   *
   * @param fromStart whether the others have just been created, and are read whole
   */
  public synchronized void follow(Map<String, Topics.Layout> topics, boolean fromStart) {
    List<TopicPartition> partitions = new ArrayList<>();
    topics.forEach(
        (name, layout) -> {
          for (int i = 0; i < layout.partitions(); i++) {
            partitions.add(new TopicPartition(name, i));
          }
        });
    List<TopicPartition> added = new ArrayList<>(partitions);
    added.removeAll(consumer.assignment());
    consumer.assign(partitions);
    if (fromStart) {
      added.forEach(partition -> consumer.seek(partition, 0));
    } else {
      consumer.endOffsets(added).forEach(consumer::seek);
    }
  }

  /** Waits a moment for records. */
  public synchronized ConsumerRecords<byte[], byte[]> poll() throws InterruptedException {
    if (consumer.assignment().isEmpty()) {
      Thread.sleep(POLL.toMillis());
      return ConsumerRecords.empty();
    }
    return consumer.poll(POLL);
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
