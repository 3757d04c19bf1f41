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
  record Message(long id, String nonce, Place place) implements Event {}

  /**
   * The end of a transaction.
   *
   * @param counts how many changes it made to each table that is followed
   */
  record End(long id, Map<String, Integer> counts, Place place) implements Event {}

  /** A tombstone, a heartbeat, a row of a snapshot, or something else that changes no key. */
  record Other() implements Event {}

  /** Anything else. The cause holds nothing of the record. */
  record Unreadable(String cause) implements Event {}

  /**
   * Where an event stands in the log.
   *
   * @param commit the place of the latest commit that the connector had read, which never falls
   * @param own the event's own place. Transactions overlap, so it follows no order.
   */
  record Place(long commit, long own) {
    static final Place START = new Place(0, -1);

    /** A second reader of the log repeats what the first has just written, or what is older. */
    boolean follows(Place last) {
      return commit >= last.commit && own != last.own;
    }
  }
}
