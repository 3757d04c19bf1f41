package dev.freshness.agent.internal.core.entry;

import com.google.protobuf.ByteString;
import dev.freshness.agent.Row;
import dev.freshness.agent.internal.row.WireRow;
import dev.freshness.protocol.internal.wire.Column;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * An update that its first reader will map. So a slow mapper holds up no delivery, and a row that
 * nobody reads costs no mapping.
 */
public final class PushedRow {
  private static final Object UNMAPPED = new Object();

  private final List<Column> columns;
  private final ByteString bytes;
  private final AtomicReference<@Nullable Object> mapped = new AtomicReference<>(UNMAPPED);

  public PushedRow(List<Column> columns, ByteString bytes) {
    this.columns = columns;
    this.bytes = bytes;
  }

  int size() {
    return bytes.size();
  }

  boolean isMapped() {
    return mapped.get() != UNMAPPED;
  }

  boolean mappedTo(@Nullable Object value) {
    return mapped.get() == value;
  }

  /** Maps the row, and returns whether this call was the first to. Racing readers do not wait. */
  boolean map(Function<Row, ? extends @Nullable Object> mapper) {
    return mapped.compareAndSet(UNMAPPED, mapper.apply(WireRow.decode(columns, bytes)));
  }

  @Nullable Object value() {
    return mapped.get();
  }
}
