package dev.freshness.source.internal.postgres.log;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** What the log holds, in commit order, before anything is known of keyspaces. */
public sealed interface LogEntry {
  /** Stands for a large value that an update left as it was. No real value holds a NUL. */
  String UNCHANGED = "\0";

  /** A table or partition, with its published columns as they were when a change was made. */
  record Relation(long oid, List<String> columns) {}

  /**
   * A row was inserted, updated or deleted. Values are PostgreSQL's text, null for NULL.
   *
   * @param xid the low 32 bits of the transaction's id
   * @param before null for an insert, and for an update that left the replica identity alone.
   *     Columns outside the identity are null.
   * @param after null for a delete
   * @param inserted whether it is known to be an insert, and so to have left no key
   */
  record Change(
      int xid,
      Relation relation,
      @Nullable List<@Nullable String> before,
      @Nullable List<@Nullable String> after,
      boolean inserted)
      implements LogEntry {
    /** Makes a change that may be an update, whatever its rows. */
    public Change(
        int xid,
        Relation relation,
        @Nullable List<@Nullable String> before,
        @Nullable List<@Nullable String> after) {
      this(xid, relation, before, after, false);
    }
  }

  /** A table or partition was emptied. */
  record Truncate(int xid, long oid) implements LogEntry {}

  /** Something that could not be read, and may have been a change to this table or partition. */
  record Lost(long oid) implements LogEntry {}

  /**
   * A nonce that someone committed.
   *
   * @param position rises from one nonce to the next
   */
  record Nonce(String text, long position) implements LogEntry {}
}
