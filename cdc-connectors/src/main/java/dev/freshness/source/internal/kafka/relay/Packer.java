package dev.freshness.source.internal.kafka.relay;

import dev.freshness.source.internal.kafka.format.RelayRecord;
import dev.freshness.source.internal.kafka.format.RelayRecord.Change;
import dev.freshness.source.internal.kafka.format.RelayRecord.Changes;
import dev.freshness.source.internal.kafka.format.RelayRecord.Mark;
import dev.freshness.source.internal.postgres.log.LogEntry;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Packs one epoch's log entries into numbered records, which stay below Kafka's usual 1 MB. */
final class Packer {
  private static final int RECORD_BYTES = 256 << 10;
  private static final int CHANGE_BYTES = 512 << 10;

  private final long epoch;
  private final Consumer<RelayRecord> out;
  private final Map<LogEntry.Relation, Integer> relations = new HashMap<>();
  private final Changes.Builder changes = Changes.newBuilder();
  private long bytes;
  private long sequence;

  Packer(long epoch, Consumer<RelayRecord> out) {
    this.epoch = epoch;
    this.out = out;
  }

  /** Hands on records for all of the entries. Each mark is this one, with its own nonce. */
  void pack(List<LogEntry> entries, Mark mark) {
    for (LogEntry entry : entries) {
      if (entry instanceof LogEntry.Change change) {
        add(change.relation(), fit(change));
      } else if (entry instanceof LogEntry.Truncate truncate) {
        add(
            new LogEntry.Relation(truncate.oid(), List.of()),
            Change.newBuilder().setXid(truncate.xid()).build());
      } else {
        flush();
        out.accept(
            next().setMark(mark.toBuilder().setNonce(((LogEntry.Nonce) entry).text())).build());
      }
    }
    flush();
  }

  private void add(LogEntry.Relation relation, Change change) {
    Integer index = relations.get(relation);
    if (index == null) {
      index = relations.size();
      relations.put(relation, index);
      RelayRecord.Relation packed =
          RelayRecord.Relation.newBuilder()
              .setOid((int) relation.oid())
              .addAllColumns(relation.columns())
              .build();
      changes.addRelations(packed);
      bytes += packed.getSerializedSize();
    }
    changes.addChanges(change.toBuilder().setRelation(index));
    bytes += change.getSerializedSize();
    if (bytes >= RECORD_BYTES) {
      flush();
    }
  }

  private void flush() {
    if (changes.getChangesCount() > 0) {
      out.accept(next().setChanges(changes.build()).build());
      changes.clear();
      relations.clear();
      bytes = 0;
    }
  }

  private RelayRecord.Builder next() {
    return RelayRecord.newBuilder().setEpoch(epoch).setSequence(sequence++);
  }

  /**
   * Leaves out the largest columns until the change fits. A column goes from both rows, or the old
   * value would be taken for the new. Brokers then invalidate the key instead of pushing its row.
   */
  private static Change fit(LogEntry.Change change) {
    List<@Nullable String> before = change.before();
    List<@Nullable String> after = change.after();
    while (true) {
      Change.Builder builder =
          Change.newBuilder().setXid(change.xid()).setInserted(change.inserted());
      if (before != null) {
        builder.setBefore(Records.row(before));
      }
      if (after != null) {
        builder.setAfter(Records.row(after));
      }
      Change packed = builder.build();
      if (packed.getSerializedSize() <= CHANGE_BYTES) {
        return packed;
      }
      int largest = 0;
      for (int i = 1; i < change.relation().columns().size(); i++) {
        if (length(before, i) + length(after, i)
            > length(before, largest) + length(after, largest)) {
          largest = i;
        }
      }
      before = without(before, largest);
      after = without(after, largest);
    }
  }

  private static long length(@Nullable List<@Nullable String> row, int column) {
    String value = row == null ? null : row.get(column);
    return value == null ? 0 : value.length();
  }

  private static @Nullable List<@Nullable String> without(
      @Nullable List<@Nullable String> row, int column) {
    if (row == null || row.get(column) == null) {
      return row;
    }
    List<@Nullable String> smaller = new ArrayList<>(row);
    smaller.set(column, LogEntry.UNCHANGED);
    return smaller;
  }
}
