package dev.freshness.agent.internal.row;

import com.google.protobuf.ByteString;
import dev.freshness.agent.Row;
import dev.freshness.protocol.internal.RowCodec;
import dev.freshness.protocol.internal.wire.Column;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A row that came in an update. Its errors name columns and types, never values. */
public final class WireRow implements Row {
  private final List<Column> columns;
  private final List<@Nullable Object> values;

  private WireRow(List<Column> columns, List<@Nullable Object> values) {
    this.columns = columns;
    this.values = values;
  }

  /**
   * Decodes an update's row.
   *
   * @throws IllegalArgumentException if the bytes are not a row with these columns
   */
  public static Row decode(List<Column> columns, ByteString row) {
    List<@Nullable Object> values = RowCodec.decode(row);
    if (values.size() != columns.size()) {
      throw new IllegalArgumentException(
          "malformed row: %d values for %d columns".formatted(values.size(), columns.size()));
    }
    return new WireRow(columns, values);
  }

  @Override
  public List<String> columnNames() {
    return columns.stream().map(Column::getName).toList();
  }

  @Override
  public boolean isNull(String column) {
    return values.get(indexOf(column)) == null;
  }

  @Override
  public <T> @Nullable T getObject(String column, Class<T> type) {
    Object value = values.get(indexOf(column));
    return value == null ? null : Conversions.convert(column, value, type);
  }

  private int indexOf(String column) {
    int found = -1;
    for (int i = 0; i < columns.size(); i++) {
      if (columns.get(i).getName().equalsIgnoreCase(column)) {
        if (found >= 0) {
          // JDBC would take whichever comes first in the loader's query, which is unknown here.
          throw new IllegalArgumentException(
              "more than one column is named " + column + " when case is ignored");
        }
        found = i;
      }
    }
    if (found < 0) {
      throw new IllegalArgumentException(
          "there is no column %s; the keyspace sends %s".formatted(column, columnNames()));
    }
    return found;
  }

  @Override
  public String toString() {
    return "Row" + columnNames();
  }
}
