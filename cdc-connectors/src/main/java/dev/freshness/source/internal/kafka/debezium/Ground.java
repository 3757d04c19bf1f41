package dev.freshness.source.internal.kafka.debezium;

import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.postgres.server.Sql;
import java.sql.SQLException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * What one epoch's proof takes for granted and no record tells: that the connector has run without
 * a break, and so with the same settings, and that no unknown reader of the log has appeared, which
 * could write to the same topics.
 */
final class Ground {
  /** Asks Kafka Connect for {@link ConnectClient#harmlessSlots}. */
  interface Harmless {
    Set<String> slots() throws InterruptedException;
  }

  /** Stands for the slots of standbys, which the primary does not list. */
  private static final String STANDBY = "one on a standby";

  private static final String READERS =
      """
      SELECT slot_name::text, coalesce(active_pid, 0) FROM pg_replication_slots
      WHERE plugin = 'pgoutput' AND database = current_database() ORDER BY 1
      """;

  /** From PostgreSQL 16 on, a standby can feed a connector. */
  private static final String HAS_STANDBY =
      """
      SELECT current_setting('server_version_num')::int >= 160000 AND EXISTS (
        SELECT FROM pg_stat_replication r WHERE NOT EXISTS (
          SELECT FROM pg_replication_slots WHERE active_pid = r.pid AND slot_type = 'logical'))
      """;

  /** A slot, and the id of the server's process that feeds its reader, or 0. */
  private record Reader(String slot, int sender) {}

  private final Sql sql;
  private final String slot;
  private final Harmless harmless;
  private final int sender;

  /** The other slots of which it is not known that they feed other topics. */
  private final Set<String> strangers;

  private final Set<String> rivals = new TreeSet<>();
  private List<Reader> readers;

  Ground(Sql sql, String slot, Harmless harmless)
      throws SQLException, SourceSetupException, InterruptedException {
    this.sql = sql;
    this.slot = slot;
    this.harmless = harmless;
    readers = readers();
    sender = ownSender();
    if (sender == 0) {
      throw new SourceSetupException(
          "nothing reads the slot %s; is the connector running, on this database?".formatted(slot));
    }
    strangers = findStrangers();
    noteRivals();
  }

  /** Returns the readers that could have brought back a nonce since the epoch began. */
  Set<String> rivals() throws SQLException {
    if (sql.test(HAS_STANDBY)) {
      rivals.add(STANDBY);
    }
    return rivals;
  }

  /** Returns what has changed, or null. Call it after a nonce has arrived and before it counts. */
  @Nullable String change() throws SQLException, InterruptedException {
    List<Reader> now = readers();
    if (!now.equals(readers)) {
      readers = now;
      if (ownSender() != sender) {
        return "the connector has stopped or restarted, and may have lost or repeated changes";
      }
      if (!strangers.containsAll(findStrangers())) {
        return "the log has a new reader, which may write to the connector's topics";
      }
      noteRivals();
    }
    return null;
  }

  /** Returns a place in the log that follows every commit so far. */
  long endOfLog() throws SQLException {
    return sql.one("SELECT pg_current_wal_insert_lsn() - '0/0'", row -> row.getLong(1));
  }

  /** Returns whether the connector has said that Kafka holds all that precedes this place. */
  boolean hasConfirmed(long place) throws SQLException {
    return sql.test(
        "SELECT bool_or(confirmed_flush_lsn - '0/0' >= ?) FROM pg_replication_slots"
            + " WHERE slot_name = ?",
        place,
        slot);
  }

  private List<Reader> readers() throws SQLException {
    return sql.list(READERS, row -> new Reader(row.getString(1), row.getInt(2)));
  }

  private int ownSender() {
    return readers.stream().filter(r -> r.slot().equals(slot)).mapToInt(Reader::sender).sum();
  }

  private Set<String> findStrangers() throws InterruptedException {
    Set<String> found = new HashSet<>(readers.stream().map(Reader::slot).toList());
    found.remove(slot);
    if (!found.isEmpty()) {
      found.removeAll(harmless.slots());
    }
    return found;
  }

  /** One that is not reading now will repeat the nonces when it does, and that shows. */
  private void noteRivals() {
    for (Reader reader : readers) {
      if (reader.sender() != 0 && strangers.contains(reader.slot())) {
        rivals.add(reader.slot());
      }
    }
  }
}
