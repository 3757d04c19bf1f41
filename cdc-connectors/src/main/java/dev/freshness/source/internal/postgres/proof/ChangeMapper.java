package dev.freshness.source.internal.postgres.proof;

import com.google.protobuf.ByteString;
import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.RowCodec;
import dev.freshness.protocol.internal.wire.Column;
import dev.freshness.protocol.internal.wire.Origin;
import dev.freshness.source.internal.Shape;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.postgres.catalog.Coverage;
import dev.freshness.source.internal.postgres.catalog.Keys;
import dev.freshness.source.internal.postgres.catalog.Table;
import dev.freshness.source.internal.postgres.catalog.Table.Attribute;
import dev.freshness.source.internal.postgres.catalog.Values;
import dev.freshness.source.internal.postgres.log.LogEntry;
import dev.freshness.source.internal.postgres.log.LogEntry.Change;
import dev.freshness.source.internal.postgres.log.LogEntry.Relation;
import java.time.DateTimeException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Finds the keys and the row that a change touches in one keyspace. A change that does not fit the
 * table's known definition costs the row or, if the key is in doubt, a reset.
 */
final class ChangeMapper {
  /** Where the key's and the row's columns stand in a relation; -1 for one that it lacks. */
  private static final class Layout {
    final Relation relation;
    final int[] key;
    final int[] row;
    final Map<String, String> fillers;
    final boolean logsOldKey;

    Layout(Relation relation, Table table, Coverage.Covered coverage) {
      this.relation = relation;
      Optional<Table.Member> member =
          table.members().stream().filter(each -> each.oid() == relation.oid()).findAny();
      fillers = member.map(Table.Member::fillers).orElse(Map.of());
      // A change that is published under a root's name may be of any of its partitions.
      logsOldKey =
          member.isPresent()
              && (member.get().holdsRows()
                  ? member.get().logsOld(coverage.key())
                  : Coverage.oldValuesProblem(table, coverage.key()) == null);
      key = positions(coverage.key());
      row = positions(coverage.columns());
    }

    private int[] positions(List<Attribute> attributes) {
      return attributes.stream()
          .map(Attribute::name)
          .mapToInt(relation.columns()::indexOf)
          .toArray();
    }
  }

  private final String keyspace;
  private final Table table;
  private final Coverage.Covered coverage;
  private final Map<Long, Layout> layouts = new HashMap<>();

  ChangeMapper(String keyspace, Table table, Coverage.Covered coverage) {
    this.keyspace = keyspace;
    this.table = table;
    this.coverage = coverage;
  }

  String keyspace() {
    return keyspace;
  }

  Shape shape(Origin origin) {
    return new Shape(
        coverage.key().stream().map(Keys::describe).toList(),
        coverage.columns().stream()
            .map(c -> Column.newBuilder().setName(c.name()).build())
            .toList(),
        Keys.folding(coverage.key()),
        origin);
  }

  void map(Change change, long position, List<SourceEvent> events) {
    Layout layout = layout(change.relation());
    if (!layout.logsOldKey && !change.inserted()) {
      events.add(new SourceEvent.Reset(keyspace, "the log does not say which key a row had"));
      return;
    }
    List<@Nullable String> before = change.before();
    List<@Nullable String> after = change.after();
    Key oldKey;
    Key newKey;
    try {
      oldKey = before == null ? null : key(layout, before, null, layout.fillers);
      newKey = after == null ? null : key(layout, after, before, Map.of());
    } catch (IllegalArgumentException | IndexOutOfBoundsException | DateTimeException e) {
      events.add(new SourceEvent.Reset(keyspace, "a change came without a readable key"));
      return;
    }
    if (oldKey != null && !oldKey.equals(newKey)) {
      events.add(new SourceEvent.Changed(keyspace, oldKey, null, position));
    }
    if (newKey != null && after != null) {
      events.add(new SourceEvent.Changed(keyspace, newKey, row(layout, after, before), position));
    }
  }

  private Layout layout(Relation relation) {
    Layout layout = layouts.get(relation.oid());
    if (layout == null || !layout.relation.equals(relation)) {
      layout = new Layout(relation, table, coverage);
      layouts.put(relation.oid(), layout);
    }
    return layout;
  }

  /**
   * Returns null for a row that no key names, such as one with NULL in a key column.
   *
   * @param fillers what NULL may stand for. In an old row, some releases log NULL for a column that
   *     was added with a default and has not been written since. Where it was a real NULL, one key
   *     too many is invalidated.
   */
  private @Nullable Key key(
      Layout layout,
      List<@Nullable String> values,
      @Nullable List<@Nullable String> older,
      Map<String, String> fillers) {
    Object[] parts = new Object[layout.key.length];
    for (int i = 0; i < parts.length; i++) {
      Attribute column = coverage.key().get(i);
      String logged = text(layout.key[i], values, older);
      String text = logged == null ? fillers.get(column.name()) : logged;
      Object part = text == null ? null : Keys.part(column.type(), text);
      if (part == null) {
        return null;
      }
      parts[i] = part;
    }
    return Key.of(parts);
  }

  private @Nullable ByteString row(
      Layout layout, List<@Nullable String> values, @Nullable List<@Nullable String> older) {
    if (coverage.noPushes() != null) {
      return null;
    }
    List<@Nullable Object> row = new ArrayList<>(layout.row.length);
    try {
      for (int i = 0; i < layout.row.length; i++) {
        int position = layout.row[i];
        // Common enough not to be worth an exception.
        if (!isKnown(position, values, older)) {
          return null;
        }
        String text = text(position, values, older);
        row.add(text == null ? null : Values.parse(coverage.columns().get(i), text));
      }
      return RowCodec.encode(row);
    } catch (RuntimeException inexact) {
      return null;
    }
  }

  private static @Nullable String text(
      int position, List<@Nullable String> values, @Nullable List<@Nullable String> older) {
    if (!isKnown(position, values, older)) {
      throw new IllegalArgumentException("the log does not hold the value");
    }
    String text = values.get(position);
    return (older != null && LogEntry.UNCHANGED.equals(text)) ? older.get(position) : text;
  }

  /** An unchanged large value is never NULL, so a NULL in the old row means that it is left out. */
  private static boolean isKnown(
      int position, List<@Nullable String> values, @Nullable List<@Nullable String> older) {
    if (position < 0) {
      return false;
    }
    if (!LogEntry.UNCHANGED.equals(values.get(position))) {
      return true;
    }
    String old = older == null ? null : older.get(position);
    return old != null && !old.equals(LogEntry.UNCHANGED);
  }
}
