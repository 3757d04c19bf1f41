package dev.freshness.source.internal.kafka.relay;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.freshness.source.internal.kafka.format.RelayRecord;
import dev.freshness.source.internal.kafka.format.RelayRecord.Changes;
import dev.freshness.source.internal.kafka.format.RelayRecord.Mark;
import dev.freshness.source.internal.kafka.relay.Merger.BreakException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class MergerTest {
  private static final int SCHEDULES = 500;
  private static final int RECORDS = 40;
  private static final int GREETING_AT = 5;

  /** A relay's stream, as it lies in the partitions. */
  private static final class Topic {
    final Random random;
    final List<RelayRecord> stream = new ArrayList<>();
    final List<List<RelayRecord>> partitions = new ArrayList<>();
    final List<RelayRecord> merged = new ArrayList<>();

    Topic(long seed) {
      random = new Random(seed * 7919);
      int count = 1 + random.nextInt(5);
      Stream.generate(ArrayList<RelayRecord>::new).limit(count).forEach(partitions::add);
      for (int sequence = 0; sequence < RECORDS; sequence++) {
        RelayRecord.Builder record = RelayRecord.newBuilder().setEpoch(1).setSequence(sequence);
        if (sequence == GREETING_AT || sequence >= RECORDS - 2 || random.nextInt(3) == 0) {
          String nonce = sequence >= GREETING_AT && sequence % GREETING_AT == 0 ? "hello" : "other";
          record.setMark(Mark.newBuilder().setPartitions(count).setNonce(nonce));
          partitions.forEach(partition -> partition.add(record.build()));
        } else {
          record.setChanges(Changes.getDefaultInstance());
          anyPartition().add(record.build());
        }
        stream.add(record.build());
      }
    }

    List<RelayRecord> anyPartition() {
      return partitions.get(random.nextInt(partitions.size()));
    }

    /** Returns the index of a record that follows the greeting and is not the last. */
    int anyIndex(List<RelayRecord> partition) {
      int first = partition.indexOf(stream.get(GREETING_AT)) + 1;
      return random.nextInt(first, partition.size() - 1);
    }

    void deliver() throws BreakException {
      Merger merger = new Merger(partitions.size(), "hello");
      Map<RelayRecord, Integer> arrivals = new HashMap<>();
      while (partitions.stream().anyMatch(partition -> !partition.isEmpty())) {
        int index = random.nextInt(partitions.size());
        if (!partitions.get(index).isEmpty()) {
          RelayRecord arrived = partitions.get(index).remove(0);
          arrivals.merge(arrived, 1, Integer::sum);
          merger.add(index, arrived);
        }
        for (RelayRecord record; (record = merger.poll()) != null; ) {
          if (record.hasMark()) {
            assertThat(arrivals.get(record)).isGreaterThanOrEqualTo(partitions.size());
          }
          merged.add(record);
        }
      }
    }

    void assertBreaks(String reason) {
      assertThatExceptionOfType(BreakException.class)
          .isThrownBy(this::deliver)
          .withMessageContaining(reason);
      assertThat(merged).isEqualTo(stream.subList(GREETING_AT, GREETING_AT + merged.size()));
    }
  }

  @Test
  void inWhateverOrderPartitionsArriveTheStreamComesOutAsItWasWritten() throws Exception {
    for (int seed = 0; seed < SCHEDULES; seed++) {
      Topic topic = new Topic(seed);
      topic.deliver();
      assertThat(topic.merged).isEqualTo(topic.stream.subList(GREETING_AT, RECORDS));
    }
  }

  @Test
  void nothingComesOutPastARecordThatIsMissing() {
    for (int seed = 0; seed < SCHEDULES; seed++) {
      Topic topic = new Topic(seed);
      List<RelayRecord> partition = topic.anyPartition();
      RelayRecord lost = partition.remove(topic.anyIndex(partition));
      topic.assertBreaks("missing");
      assertThat(topic.merged).doesNotContain(lost);
    }
  }

  @Test
  void aRecordThatComesTwiceBreaksTheStream() {
    for (int seed = 0; seed < SCHEDULES; seed++) {
      Topic topic = new Topic(seed);
      List<RelayRecord> partition = topic.anyPartition();
      int index = topic.anyIndex(partition);
      partition.add(topic.random.nextInt(index, partition.size()) + 1, partition.get(index));
      topic.assertBreaks("repeats");
    }
  }

  @Test
  void aRecordOfAnotherEpochBreaksTheStream() {
    for (int seed = 0; seed < SCHEDULES; seed++) {
      Topic topic = new Topic(seed);
      List<RelayRecord> partition = topic.anyPartition();
      int index = topic.anyIndex(partition);
      partition.set(index, partition.get(index).toBuilder().setEpoch(2).build());
      topic.assertBreaks("new epoch");
    }
  }

  @Test
  void aRelayThatWritesToPartitionsWhichAreNotReadBreaksTheStream() {
    RelayRecord mark =
        RelayRecord.newBuilder()
            .setMark(Mark.newBuilder().setNonce("hello").setPartitions(3))
            .build();

    assertThatExceptionOfType(BreakException.class)
        .isThrownBy(() -> new Merger(2, "hello").add(0, mark))
        .withMessageContaining("more partitions");
  }
}
