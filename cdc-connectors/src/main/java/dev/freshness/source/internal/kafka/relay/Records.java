package dev.freshness.source.internal.kafka.relay;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import dev.freshness.source.internal.kafka.format.RelayRecord;
import dev.freshness.source.internal.kafka.format.RelayRecord.Change;
import dev.freshness.source.internal.kafka.format.RelayRecord.Changes;
import dev.freshness.source.internal.kafka.format.RelayRecord.Row;
import dev.freshness.source.internal.postgres.log.LogEntry;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads and writes the values of the relay's records, as {@code relay.proto} defines them. */
final class Records {
  /** A value that is no record of a known format. The message holds nothing of the value. */
  static final class UnreadableException extends Exception {
    private static final long serialVersionUID = 1;

    UnreadableException(String message) {
      super(message);
    }
  }

  private static final byte VERSION = 1;

  /** Versions stay below this, so that text and JSON are not taken for a later one. */
  private static final byte VERSIONS = '\t';

  private static final String FOREIGN =
      "the topic holds a record that no relay wrote; give the relay a topic of its own";

  private Records() {}

  static byte[] bytes(RelayRecord record) {
    return ByteString.copyFrom(new byte[] {VERSION}).concat(record.toByteString()).toByteArray();
  }

  static RelayRecord parse(byte @Nullable [] value) throws UnreadableException {
    if (value == null || value.length == 0 || value[0] <= 0 || value[0] >= VERSIONS) {
      throw new UnreadableException(FOREIGN);
    }
    if (value[0] != VERSION) {
      throw new UnreadableException(
          "the relay writes records of version %d, and this broker reads version %d; upgrade it"
              .formatted(value[0], VERSION));
    }
    try {
      RelayRecord record = RelayRecord.parser().parseFrom(value, 1, value.length - 1);
      if (record.hasMark() ? record.getMark().getPartitions() > 0 : record.hasChanges()) {
        return record;
      }
    } catch (InvalidProtocolBufferException e) {
      throw new UnreadableException(FOREIGN);
    }
    throw new UnreadableException(FOREIGN);
  }

  /** Adds what the record holds to the entries. */
  static void unpack(RelayRecord record, List<LogEntry> entries) throws UnreadableException {
    if (record.hasMark()) {
      entries.add(new LogEntry.Nonce(record.getMark().getNonce(), record.getSequence()));
      return;
    }
    Changes changes = record.getChanges();
    List<LogEntry.Relation> relations =
        changes.getRelationsList().stream()
            .map(
                relation ->
                    new LogEntry.Relation(
                        Integer.toUnsignedLong(relation.getOid()),
                        List.copyOf(relation.getColumnsList())))
            .toList();
    try {
      for (Change change : changes.getChangesList()) {
        LogEntry.Relation relation = relations.get(change.getRelation());
        entries.add(
            change.hasBefore() || change.hasAfter()
                ? new LogEntry.Change(
                    change.getXid(),
                    relation,
                    change.hasBefore() ? values(change.getBefore()) : null,
                    change.hasAfter() ? values(change.getAfter()) : null,
                    change.getInserted())
                : new LogEntry.Truncate(change.getXid(), relation.oid()));
      }
    } catch (IndexOutOfBoundsException e) {
      throw new UnreadableException(FOREIGN);
    }
  }

  static Row row(List<@Nullable String> values) {
    Row.Builder row = Row.newBuilder();
    for (int i = 0; i < values.size(); i++) {
      String value = values.get(i);
      if (value == null) {
        row.addValues("").addNulls(i);
      } else if (value.equals(LogEntry.UNCHANGED)) {
        row.addValues("").addOmitted(i);
      } else {
        row.addValues(value);
      }
    }
    return row.build();
  }

  private static List<@Nullable String> values(Row row) {
    List<@Nullable String> values = new ArrayList<>(row.getValuesList());
    row.getNullsList().forEach(index -> values.set(index, null));
    row.getOmittedList().forEach(index -> values.set(index, LogEntry.UNCHANGED));
    return values;
  }
}
