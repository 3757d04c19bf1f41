package dev.freshness.source.internal;

import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.wire.Column;
import dev.freshness.protocol.internal.wire.KeyColumn;
import dev.freshness.protocol.internal.wire.Origin;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;

/**
 * The keys and rows of a keyspace, as the catalog has them.
 *
 * @param fold maps all keys that the database holds equal to one key. It is given only keys whose
 *     parts match the key columns. It may merge more keys than the database does, but then no rows
 *     may be pushed.
 * @param watchable is false for a key of which it is unknown which rows a query for it finds. It is
 *     given the same keys as the fold, before they are folded.
 */
public record Shape(
    List<KeyColumn> keyColumns,
    List<Column> rowColumns,
    UnaryOperator<Key> fold,
    Origin origin,
    Predicate<Key> watchable) {
  /** Makes the shape of data in which every key can be watched. */
  public Shape(
      List<KeyColumn> keyColumns, List<Column> rowColumns, UnaryOperator<Key> fold, Origin origin) {
    this(keyColumns, rowColumns, fold, origin, key -> true);
  }

  /** Makes the shape of data whose origin is unknown. */
  public Shape(List<KeyColumn> keyColumns, List<Column> rowColumns, UnaryOperator<Key> fold) {
    this(keyColumns, rowColumns, fold, Origin.getDefaultInstance());
  }
}
