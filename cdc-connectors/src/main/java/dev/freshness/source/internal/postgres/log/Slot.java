package dev.freshness.source.internal.postgres.log;

import dev.freshness.source.internal.postgres.server.Server;
import dev.freshness.source.internal.postgres.server.ServerFacts;
import dev.freshness.source.internal.postgres.server.Sql;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The replication slot. Its name is stable, so a slot that a killed broker left behind is found and
 * dropped by the next.
 *
 * <p>A slot is inactive between its creation and its first read, so being active is not enough to
 * keep a second broker away from it. The claim is an advisory lock, held for as long as a session.
 */
public final class Slot {
  /**
   * A slot of our name.
   *
   * @param foreign whether it belongs to another database or another plug-in
   * @param walStatus as in {@code pg_replication_slots}
   */
  public record State(boolean foreign, boolean active, String walStatus, long retainedBytes) {}

  private static final String LOCK_KEY = "hashtextextended('freshness slot ' || ?, 0)";
  private static final long LONGEST_PAUSE_MILLIS = 250;

  private final Server server;
  private final Sql sql;

  public Slot(Server server, Sql sql) {
    this.server = server;
    this.sql = sql;
  }

  /** Returns null if there is no slot of our name. */
  public @Nullable State state() throws SQLException {
    List<State> states =
        sql.list(
            """
            SELECT (database, plugin) IS DISTINCT FROM (current_database(), 'pgoutput'::name),
              active, coalesce(wal_status, 'lost'), (pg_current_wal_lsn() - restart_lsn)::bigint
            FROM pg_replication_slots WHERE slot_name = ?
            """,
            row ->
                new State(row.getBoolean(1), row.getBoolean(2), row.getString(3), row.getLong(4)),
            server.name());
    return states.isEmpty() ? null : states.get(0);
  }

  /**
   * Claims the name for this session, and drops a slot that was left under it.
   *
   * @return null, or who else has the name; nothing of theirs has then been touched
   */
  public @Nullable String claim() throws SQLException {
    // After a network fault the server may not know yet that our last epoch's sessions are dead.
    sql.test(
        """
        SELECT count(pg_terminate_backend(pid, 3000)) > 0 FROM pg_stat_activity
        WHERE application_name = ? AND usename = session_user AND pid <> pg_backend_pid()
        """,
        server.applicationName());
    boolean locked = sql.test("SELECT pg_try_advisory_lock(" + LOCK_KEY + ")", server.name());
    State state = state();
    if (state != null && state.foreign()) {
      return foreignUse(server.name());
    }
    if (!locked || (state != null && state.active())) {
      return "the replication slot %s is in use by another broker or relay; stop that one, or give"
              .formatted(server.name())
          + " this source a name of its own";
    }
    if (state != null) {
      drop(server.name());
    }
    return null;
  }

  public static String foreignUse(String name) {
    return "the replication slot %s belongs to another database or program on this server; give"
            .formatted(name)
        + " this source a name of its own";
  }

  /** Returns once every transaction that was writing when it was called has ended. */
  void create(ServerFacts facts) throws SQLException, InterruptedException {
    create(server.name(), false, facts);
  }

  /**
   * Makes a slot at the log's end that lasts as long as this session, and returns the LSN from
   * which it holds every transaction whole.
   */
  long createNext(ServerFacts facts) throws SQLException, InterruptedException {
    create(ServerFacts.spareSlot(server.name()), true, facts);
    return sql.one("SELECT (pg_current_wal_insert_lsn() - '0/0')::bigint", row -> row.getLong(1));
  }

  /** Returns once the slot's reader has left. */
  void awaitUnused() throws SQLException, InterruptedException {
    waitUntil(
        "SELECT count(active_pid) = 0 FROM pg_replication_slots WHERE slot_name = ?",
        server.name());
  }

  /** Puts the slot that {@link #createNext} made in the place of ours. */
  void replaceWithNext() throws SQLException {
    String name = server.name();
    String next = ServerFacts.spareSlot(name);
    drop(name);
    sql.test(
        "SELECT pg_copy_logical_replication_slot(?::name, ?::name, false) IS NULL", next, name);
    drop(next);
  }

  /** Returns whether the slot has given up any of the log after this LSN. */
  boolean hasPassed(long lsn) throws SQLException {
    return sql.test(
        "SELECT count(*) = 0 FROM pg_replication_slots"
            + " WHERE slot_name = ? AND confirmed_flush_lsn - '0/0' <= ?",
        server.name(),
        lsn);
  }

  private void create(String name, boolean temporary, ServerFacts facts)
      throws SQLException, InterruptedException {
    // A source's name has been checked, and holds no quote.
    sql.executePatiently(
        "SELECT pg_create_logical_replication_slot('%s', 'pgoutput', %b)"
            .formatted(name, temporary));
    if (facts.decodesWithStaleCatalog()) {
      // Early releases may take up another slot's snapshot instead of waiting, and then deliver
      // only the end of a transaction that was open.
      String now = sql.one("SELECT pg_current_xact_id()::text", row -> row.getString(1));
      waitUntil("SELECT pg_snapshot_xmin(pg_current_snapshot()) > ?::text::xid8", now);
    }
  }

  private void drop(String name) throws SQLException {
    sql.test("SELECT pg_drop_replication_slot(?) IS NULL", name);
  }

  private void waitUntil(String query, String parameter) throws SQLException, InterruptedException {
    for (long pauseMillis = 1; !sql.test(query, parameter); ) {
      Thread.sleep(pauseMillis);
      pauseMillis = Math.min(2 * pauseMillis, LONGEST_PAUSE_MILLIS);
    }
  }
}
