package dev.freshness.source.internal;

import com.google.protobuf.ByteString;
import dev.freshness.protocol.internal.Key;
import org.jspecify.annotations.Nullable;

/** What a {@link ChangeSource} reports. Reasons are shown to operators and hold no row values. */
public sealed interface SourceEvent {
  /**
   * A new epoch: nothing is known of what came before, and every keyspace waits to be described.
   * Sources that report the same epoch agree on positions.
   */
  record Started(long epoch) implements SourceEvent {}

  /** The epoch has ended. The reason names the cause and, where there is one, the fix. */
  record Stopped(String reason) implements SourceEvent {}

  /**
   * The keyspace is served with this shape from the next mark on. Implies a {@link Reset}.
   *
   * @param capture the capture that this answers, so that an answer to a replaced one is known
   */
  record Described(Capture capture, Shape shape) implements SourceEvent {}

  /** Marks prove nothing for the keyspace until it is described again. */
  record Broken(String keyspace, String reason) implements SourceEvent {}

  /**
   * What a query for the key returns may have changed.
   *
   * @param key already {@linkplain Shape#fold() folded}
   * @param row the serialized {@code Row} if the key now has exactly this one row and it is known
   *     to be whole and to read as JDBC reads it; otherwise null
   * @param position no mark before the change has this position or a later one. It lets a broker
   *     accept a watch from another broker that had already delivered the change.
   */
  record Changed(String keyspace, Key key, @Nullable ByteString row, long position)
      implements SourceEvent {
    /** Makes a change whose position is taken to be that of the mark that ends its batch. */
    public Changed(String keyspace, Key key, @Nullable ByteString row) {
      this(keyspace, key, row, Long.MAX_VALUE);
    }
  }

  /**
   * Any key may have changed. A reset that stems from a look at the catalog, and not from the log,
   * is repeated before each mark up to the first that was issued after that look. A look is ahead
   * of the log, so rows from before the change may still be on their way; and another broker's
   * later position may have been checked earlier.
   */
  record Reset(String keyspace, String reason) implements SourceEvent {}

  /**
   * Every commit that was visible when {@code mark(id)} was called has been reported, changes to
   * the catalog included, and everything reported so far is visible to queries.
   *
   * @param position rises within the epoch; exactly the changes before it have been reported
   */
  record Marked(long id, long position) implements SourceEvent {}
}
