package dev.freshness.source.internal.mysql.log;

import dev.freshness.source.internal.mysql.server.TableName;
import java.util.HexFormat;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What the binary log holds, in commit order, before anything is known of keyspaces. */
public sealed interface LogEntry
    permits LogEntry.Begin,
        LogEntry.Rows,
        LogEntry.Nonce,
        LogEntry.Rollback,
        LogEntry.Privileges,
        LogEntry.Opaque,
        LogEntry.XaPrepared,
        LogEntry.XaEnded,
        Definition {
  /**
   * A transaction begins. Its entries follow with no others between them.
   *
   * @param xa whether it is only being prepared, and so may never commit
   */
  record Begin(boolean xa) implements LogEntry {}

  /** Rows of one table were inserted, updated or deleted. */
  record Rows(TableName table, RowImages images) implements LogEntry {}

  /** A nonce that someone committed to the marks table. */
  record Nonce(String text) implements LogEntry {}

  /** Some or all of the transaction's rows so far were undone. */
  record Rollback() implements LogEntry {}

  /**
   * Any row of any table may have changed.
   *
   * @param databases the only ones in which that is so; null for all
   */
  record Opaque(String reason, @Nullable Set<String> databases) implements LogEntry {
    Opaque(String reason) {
      this(reason, null);
    }
  }

  /** Users, roles or what they may do have changed. */
  record Privileges() implements LogEntry {}

  /** The transaction now waits for XA COMMIT or XA ROLLBACK. */
  record XaPrepared(Xid xid) implements LogEntry {}

  /** A prepared transaction was committed or rolled back. */
  record XaEnded(Xid xid) implements LogEntry {}

  /** Names an XA transaction. Its two parts are in lower-case hexadecimal. */
  record Xid(String global, String branch) {
    public static Xid of(byte[] data, int offset, int globalLength, int branchLength) {
      int middle = offset + globalLength;
      return new Xid(
          HexFormat.of().formatHex(data, offset, middle),
          HexFormat.of().formatHex(data, middle, middle + branchLength));
    }
  }
}
