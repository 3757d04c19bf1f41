package dev.freshness.source.internal.kafka.debezium;

import dev.freshness.source.internal.postgres.log.LogEntry;
import java.util.Map;

/** What one record of Debezium's says, as far as a proof needs it. Ids are transactions' ids. */
sealed interface Event {
  /**
   * A change or a truncation of a table that is followed.
   *
   * @param order its place among the transaction's changes of this table, from 1; 0 if not given
   */
  record Row(long id, String table, int order, LogEntry entry) implements Event {}

  /** A nonce that someone committed. */
  record Message(long id, String nonce) implements Event {}

  /**
   * The end of a transaction.
   *
   * @param counts how many changes it made to each table that is followed
   */
  record End(long id, Map<String, Integer> counts) implements Event {}

  /** A tombstone, a heartbeat, a row of a snapshot, or something else that changes no key. */
  record Other() implements Event {}

  /** Anything else. */
  record Unreadable() implements Event {}
}
