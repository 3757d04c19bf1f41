package dev.freshness.source.internal.mysql.proof;

import static dev.freshness.source.internal.mysql.log.RowImages.ABSENT;

import com.google.protobuf.ByteString;
import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.RowCodec;
import dev.freshness.protocol.internal.wire.KeyType;
import dev.freshness.protocol.internal.wire.Origin;
import dev.freshness.source.internal.Shape;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.mysql.catalog.Cascade;
import dev.freshness.source.internal.mysql.catalog.Collations;
import dev.freshness.source.internal.mysql.catalog.Column;
import dev.freshness.source.internal.mysql.catalog.Coverage;
import dev.freshness.source.internal.mysql.catalog.KeyPart;
import dev.freshness.source.internal.mysql.catalog.Table;
import dev.freshness.source.internal.mysql.catalog.Values;
import dev.freshness.source.internal.mysql.log.LogEntry;
import dev.freshness.source.internal.mysql.log.RowImages;
import dev.freshness.source.internal.mysql.log.RowImages.Change;
import dev.freshness.source.internal.mysql.server.TableName;
import java.io.IOException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Finds what a table's rows in the log mean for one keyspace: keys and rows, or a reset. */
final class ChangeMapper {
  private final String keyspace;
  private final Coverage.Covered coverage;
  private final boolean hasUuidText;
  private final List<KeyPart> key = new ArrayList<>();
  private final List<Function<Object, Object>> readers = new ArrayList<>();

  ChangeMapper(String keyspace, Coverage.Covered coverage, Collations.Lookup collations)
      throws SQLException {
    this.keyspace = keyspace;
    this.coverage = coverage;
    for (Column column : coverage.key()) {
      key.add(new KeyPart(column, collations));
    }
    hasUuidText =
        key.stream().anyMatch(part -> part.describe().getStandsFor() == KeyType.KEY_TYPE_UUID);
    if (coverage.noPushes() == null) {
      coverage.columns().forEach(c -> readers.add(Objects.requireNonNull(Values.reader(c))));
    }
  }

  Shape shape(Origin server) {
    TableName table = coverage.table().name();
    return new Shape(
        key.stream().map(KeyPart::describe).toList(),
        coverage.columns().stream()
            .map(
                c ->
                    dev.freshness.protocol.internal.wire.Column.newBuilder()
                        .setName(c.name())
                        .build())
            .toList(),
        spelled -> withEachPart(spelled, KeyPart::fold),
        server.toBuilder().setDatabase(table.database()).setTable(table.table()).build(),
        this::canHold);
  }

  /** Returns false, having added a reset, if the rows do not fit the table's known definition. */
  boolean map(LogEntry.Rows rows, List<SourceEvent> events) {
    try {
      if (rows.table().equals(coverage.table().name())) {
        for (Change change : changes(rows, coverage.table())) {
          map(change, events);
        }
      }
      for (Cascade cascade : coverage.cascades()) {
        if (rows.table().equals(cascade.parent().name()) && setsOff(cascade, rows)) {
          reset("a foreign key may have carried a change from " + rows.table(), events);
        }
      }
      return true;
    } catch (IOException | RuntimeException e) {
      reset("the log's rows of " + rows.table() + " cannot be read", events);
      return false;
    }
  }

  private void map(Change change, List<SourceEvent> events) {
    List<@Nullable Object> before = change.before();
    List<@Nullable Object> after = change.after();
    if (!holdsKey(before, null) || !holdsKey(after, before)) {
      reset("the log does not hold a changed row's key; binlog_row_image must be FULL", events);
      return;
    }
    Key oldKey = before == null ? null : key(before, null);
    Key newKey = after == null ? null : key(after, before);
    if (oldKey != null && !oldKey.equals(newKey)) {
      changed(oldKey, null, events);
    }
    if (newKey != null && after != null) {
      changed(newKey, row(after), events);
    }
  }

  private void changed(Key changed, @Nullable ByteString row, List<SourceEvent> events) {
    events.add(new SourceEvent.Changed(keyspace, changed, row));
    if (hasUuidText) {
      Key lowered = withEachPart(changed, KeyPart::asUuidKey);
      if (!lowered.equals(changed)) {
        events.add(new SourceEvent.Changed(keyspace, lowered, null));
      }
    }
  }

  private static boolean setsOff(Cascade cascade, LogEntry.Rows rows) throws IOException {
    RowImages.Kind kind = rows.images().kind();
    if (kind == RowImages.Kind.DELETE) {
      return cascade.onDelete();
    }
    // In a table that keeps its history, a delete is logged as an update of the row's end.
    if (kind != RowImages.Kind.INSERT && cascade.onDelete() && cascade.parent().versioned()) {
      return true;
    }
    if (kind == RowImages.Kind.INSERT || cascade.onUpdate().isEmpty()) {
      return false;
    }
    for (Change change : changes(rows, cascade.parent())) {
      List<@Nullable Object> before = Objects.requireNonNull(change.before());
      List<@Nullable Object> after = Objects.requireNonNull(change.after());
      for (Column column : cascade.onUpdate()) {
        if (mayDiffer(column, before, after)) {
          return true;
        }
      }
    }
    return false;
  }

  private static boolean mayDiffer(
      Column column, List<@Nullable Object> before, List<@Nullable Object> after) {
    Object now = after.get(column.position());
    if (now == ABSENT) {
      return column.isGenerated();
    }
    return column.isVirtual() || !Objects.deepEquals(now, before.get(column.position()));
  }

  private static List<Change> changes(LogEntry.Rows rows, Table table) throws IOException {
    List<Change> changes = rows.images().changes();
    Change first = changes.get(0);
    if (!table.fits(Objects.requireNonNullElse(first.after(), first.before()).size())) {
      throw new IOException("the rows have other columns than the table");
    }
    return changes;
  }

  private boolean holdsKey(
      @Nullable List<@Nullable Object> cells, @Nullable List<@Nullable Object> older) {
    for (KeyPart part : key) {
      if (cells != null && cell(part.column(), cells, older) == ABSENT) {
        return false;
      }
    }
    return true;
  }

  /** Returns null for a row that no key names, such as one with NULL in a key column. */
  private @Nullable Key key(List<@Nullable Object> cells, @Nullable List<@Nullable Object> older) {
    Object[] parts = new Object[key.size()];
    for (int i = 0; i < parts.length; i++) {
      Object cell = cell(key.get(i).column(), cells, older);
      Object part = cell == null ? null : key.get(i).read(cell);
      if (part == null) {
        return null;
      }
      parts[i] = part;
    }
    return Key.of(parts);
  }

  /** A partial image of an updated row leaves out the columns that were not assigned. */
  private static @Nullable Object cell(
      Column column, List<@Nullable Object> cells, @Nullable List<@Nullable Object> older) {
    Object cell = cells.get(column.position());
    return cell == ABSENT && older != null && !column.isGenerated()
        ? older.get(column.position())
        : cell;
  }

  private @Nullable ByteString row(List<@Nullable Object> cells) {
    if (coverage.noPushes() != null) {
      return null;
    }
    List<@Nullable Object> row = new ArrayList<>(readers.size());
    try {
      for (int i = 0; i < readers.size(); i++) {
        Object cell = cells.get(coverage.columns().get(i).position());
        if (cell == ABSENT) {
          return null;
        }
        row.add(cell == null ? null : readers.get(i).apply(cell));
      }
      return RowCodec.encode(row);
    } catch (RuntimeException inexact) {
      return null;
    }
  }

  private boolean canHold(Key spelled) {
    List<Object> parts = spelled.parts();
    return IntStream.range(0, parts.size()).allMatch(i -> key.get(i).canHold(parts.get(i)));
  }

  private Key withEachPart(Key spelled, BiFunction<KeyPart, Object, Object> fold) {
    Object[] parts = spelled.parts().toArray();
    boolean same = true;
    for (int i = 0; i < parts.length; i++) {
      Object folded = fold.apply(key.get(i), parts[i]);
      same &= folded.equals(parts[i]);
      parts[i] = folded;
    }
    return same ? spelled : Key.of(parts);
  }

  private void reset(String reason, List<SourceEvent> events) {
    SourceEvent reset = new SourceEvent.Reset(keyspace, reason);
    if (events.isEmpty() || !events.get(events.size() - 1).equals(reset)) {
      events.add(reset);
    }
  }
}
