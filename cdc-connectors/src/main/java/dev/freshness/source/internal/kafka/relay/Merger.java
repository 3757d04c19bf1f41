package dev.freshness.source.internal.kafka.relay;

import dev.freshness.source.internal.kafka.format.RelayRecord;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Puts the records of a topic's partitions back into the relay's order. A mark comes out once it
 * has arrived in every partition, so the slowest partition sets the watermark. The sequence has no
 * gaps, so a record that is missing or comes twice is noticed. It does no I/O.
 */
final class Merger {
  /** The records do not make one unbroken stream. */
  static final class BreakException extends Exception {
    private static final long serialVersionUID = 1;

    BreakException(String message) {
      super(message);
    }
  }

  private static final class Partition {
    final Deque<RelayRecord> waiting = new ArrayDeque<>();
    long bytes;

    /** The sequence of the last record that arrived; -1 before the first mark. */
    long last = -1;

    RelayRecord take() {
      RelayRecord record = waiting.remove();
      bytes -= record.getSerializedSize();
      return record;
    }
  }

  private final String greeting;
  private final List<Partition> partitions;
  private @Nullable RelayRecord first;
  private List<Partition> written = List.of();
  private long next;

  /** Makes a merger whose first record is the first mark with this nonce. */
  Merger(int partitions, String greeting) {
    this.greeting = greeting;
    this.partitions = Stream.generate(Partition::new).limit(partitions).toList();
  }

  void add(int index, RelayRecord record) throws BreakException {
    Partition partition = partitions.get(index);
    if (partition.last < 0) {
      if (!record.getMark().getNonce().equals(greeting)) {
        return;
      }
      begin(record);
    } else if (record.getEpoch() != Objects.requireNonNull(first).getEpoch()) {
      throw new BreakException("the relay has started a new epoch");
    } else if (record.getSequence() <= partition.last || record.getSequence() < next) {
      throw new BreakException("the topic repeats records that have been read before");
    }
    partition.last = record.getSequence();
    partition.waiting.add(record);
    partition.bytes += record.getSerializedSize();
  }

  private void begin(RelayRecord mark) throws BreakException {
    if (first == null) {
      if (mark.getMark().getPartitions() > partitions.size()) {
        throw new BreakException("the topic has been given more partitions");
      }
      first = mark;
      next = mark.getSequence();
      written = partitions.subList(0, mark.getMark().getPartitions());
    } else if (!mark.equals(first)) {
      throw missing();
    }
  }

  /** Returns the next record, or null if it has not arrived. */
  @Nullable RelayRecord poll() throws BreakException {
    int marks = 0;
    boolean starved = written.isEmpty();
    for (Partition partition : written) {
      RelayRecord head = partition.waiting.peek();
      if (head == null) {
        starved = true;
      } else if (head.getSequence() == next && head.hasChanges()) {
        next++;
        return partition.take();
      } else if (head.getSequence() == next) {
        marks++;
      }
    }
    if (starved) {
      return null;
    }
    if (marks < written.size()) {
      throw missing();
    }
    next++;
    written.subList(1, marks).forEach(Partition::take);
    return written.get(0).take();
  }

  /** Returns the size of the records that wait for those of other partitions. */
  long waitingBytes(int partition) {
    return partitions.get(partition).bytes;
  }

  private static BreakException missing() {
    return new BreakException("a record is missing from the topic");
  }
}
