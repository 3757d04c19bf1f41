package dev.freshness.source.internal.postgres.log;

import dev.freshness.source.internal.postgres.server.Server;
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
      sql.test("SELECT pg_drop_replication_slot(?) IS NULL", server.name());
    }
    return null;
  }

  public static String foreignUse(String name) {
    return "the replication slot %s belongs to another database or program on this server; give"
            .formatted(name)
        + " this source a name of its own";
  }

  /** Returns once every transaction that was writing when it was called has ended. */
  void create() throws SQLException {
    sql.test("SELECT pg_create_logical_replication_slot(?, 'pgoutput') IS NULL", server.name());
  }

  boolean isCreated() throws SQLException {
    return sql.test(
        "SELECT count(confirmed_flush_lsn) > 0 FROM pg_replication_slots WHERE slot_name = ?",
        server.name());
  }
}
