package dev.freshness.source.internal.postgres.server;

import dev.freshness.source.internal.Problem;
import dev.freshness.source.internal.SourceSetupException;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * What the proof assumes of the server's settings and the role's rights. {@code doctor} and every
 * source judge by these same facts, and a source reads them again whenever {@link #WATCHED}
 * changes.
 *
 * @param version as {@code server_version_num}
 * @param role quoted where SQL needs it
 * @param database quoted where SQL needs it
 * @param readOnly whether this session, or one that began now, is read-only by default
 * @param readOnlySource where this session has that default from, as {@code pg_settings} says
 * @param log null for a role that only commits marks
 */
public record ServerFacts(
    int version,
    String role,
    String database,
    String walLevel,
    boolean standby,
    boolean readOnly,
    String readOnlySource,
    boolean mayMark,
    @Nullable Log log) {

  /**
   * What bears only on reading the log.
   *
   * @param connectionLimit the role's; negative for none
   * @param mayBeSynchronous whether {@code synchronous_standby_names} may match our WAL sender
   * @param slotsLimitWal whether {@code max_slot_wal_keep_size} is set
   */
  public record Log(
      boolean mayReplicate,
      int maxSlots,
      int otherSlots,
      int maxSenders,
      int otherSenders,
      int connectionLimit,
      boolean mayBeSynchronous,
      boolean slotsLimitWal) {}

  /** The most that a source which reads the log has open at once. */
  public static final int CONNECTIONS = 6;

  /** A setting for a whole database reaches only the sessions that begin after it. */
  private static final String READ_ONLY =
      """
      (current_setting('default_transaction_read_only')::boolean OR coalesce((
        SELECT split_part(setting, '=', 2)::boolean
        FROM pg_db_role_setting s, unnest(s.setconfig) setting
        WHERE s.setrole = 0 AND starts_with(setting, 'default_transaction_read_only=')
          AND s.setdatabase IN (0, (SELECT oid FROM pg_database WHERE datname = current_database()))
        ORDER BY s.setdatabase DESC LIMIT 1), false))
      """;

  /** An expression, cheap enough for every mark, over the facts that can change under a session. */
  public static final String WATCHED =
      "concat(" + READ_ONLY + ", current_setting('synchronous_standby_names'))";

  private static final String QUERY =
      """
      SELECT current_setting('server_version_num')::int AS version,
        quote_ident(current_user) AS role, quote_ident(current_database()) AS database,
        current_setting('wal_level') AS wal_level, pg_is_in_recovery() AS standby,
        READ_ONLY AS read_only,
        (SELECT source FROM pg_settings WHERE name = 'default_transaction_read_only') AS source,
        (SELECT bool_and(has_function_privilege(oid, 'EXECUTE')) FROM pg_proc
         WHERE proname = 'pg_logical_emit_message' AND proargtypes[2] = 'text'::regtype) AS may_mark,
        EXISTS (SELECT FROM pg_roles WHERE (rolname = current_user AND (rolsuper OR rolreplication))
                OR (rolname = 'rds_replication' AND pg_has_role(oid, 'MEMBER'))) AS may_replicate,
        current_setting('max_replication_slots')::int AS max_slots,
        (SELECT count(*) FROM pg_replication_slots WHERE slot_name NOT IN (own.slot, own.spare))
          AS other_slots,
        current_setting('max_wal_senders')::int AS max_senders,
        (SELECT count(*) FROM pg_stat_replication r WHERE r.application_name <> own.application
          AND NOT EXISTS (SELECT FROM pg_replication_slots s
                          WHERE s.slot_name = own.slot AND s.active_pid = r.pid)) AS other_senders,
        (SELECT CASE WHEN rolsuper THEN -1 ELSE rolconnlimit END FROM pg_roles
         WHERE rolname = session_user) AS connection_limit,
        current_setting('synchronous_standby_names') AS standby_names,
        current_setting('max_slot_wal_keep_size') <> '-1' AS slots_limit_wal
      FROM (SELECT ?::name, ?::name, current_setting('application_name')) own (slot, spare, application)
      """
          .replace("READ_ONLY", READ_ONLY);

  public static ServerFacts read(Sql sql, String slot) throws SQLException {
    String application = sql.connection().getClientInfo("ApplicationName");
    return sql.one(QUERY, row -> of(row, application), slot, spareSlot(slot));
  }

  /** Returns the name under which a slot's successor is made ready. */
  public static String spareSlot(String slot) {
    return "freshness_next_%08x".formatted(slot.hashCode());
  }

  private static ServerFacts of(ResultSet row, String application) throws SQLException {
    // The server matches whole names, whatever their case and quotes. This errs towards a match.
    String standbys = row.getString("standby_names").toLowerCase(Locale.ROOT);
    return new ServerFacts(
        row.getInt("version"),
        row.getString("role"),
        row.getString("database"),
        row.getString("wal_level"),
        row.getBoolean("standby"),
        row.getBoolean("read_only"),
        row.getString("source"),
        row.getBoolean("may_mark"),
        new Log(
            row.getBoolean("may_replicate"),
            row.getInt("max_slots"),
            row.getInt("other_slots"),
            row.getInt("max_senders"),
            row.getInt("other_senders"),
            row.getInt("connection_limit"),
            standbys.contains("*") || standbys.contains(application.toLowerCase(Locale.ROOT)),
            row.getBoolean("slots_limit_wal")));
  }

  /** Returns the facts as they bear on a role that commits marks and has no slot. */
  public ServerFacts forMarksOnly() {
    return new ServerFacts(
        version, role, database, walLevel, standby, readOnly, readOnlySource, mayMark, null);
  }

  /** Throws if there are any {@link #problems()}. */
  public void require() throws SourceSetupException {
    List<String> messages = problems().stream().map(Problem::message).toList();
    if (!messages.isEmpty()) {
      throw new SourceSetupException(String.join("\n", messages));
    }
  }

  /** Returns what keeps this role from committing marks and reading them back. */
  public List<Problem> problems() {
    List<Problem> problems = new ArrayList<>();
    Problem notPrimary = notPrimary();
    if (notPrimary != null) {
      problems.add(notPrimary);
    }
    if (!walLevel.equals("logical")) {
      problems.add(
          Problem.of(
              "wal_level is %s but must be logical, which takes a restart of PostgreSQL"
                  .formatted(walLevel),
              "ALTER SYSTEM SET wal_level = logical"));
    }
    if (!mayMark) {
      problems.add(
          Problem.of(
              "the role %s may not write marks".formatted(role),
              "GRANT EXECUTE ON FUNCTION pg_logical_emit_message(boolean, text, text%s) TO %s"
                  .formatted(version >= 17_0000 ? ", boolean" : "", role)));
    }
    if (log != null) {
      addProblems(log, problems);
    }
    return problems;
  }

  public boolean mayBeSynchronous() {
    return log != null && log.mayBeSynchronous();
  }

  /** Returns why this server is not known to be the one that takes the application's writes. */
  private @Nullable Problem notPrimary() {
    if (standby) {
      return Problem.of(
          "the server is a standby, which takes no marks; point source.url at the primary");
    }
    String hidden =
        " sets default_transaction_read_only, which hides whether a switch-over has made the"
            + " server read-only";
    String reset = "ALTER ROLE %s%s RESET default_transaction_read_only";
    return switch (readOnlySource) {
      case "client" -> Problem.of("source.url" + hidden + "; remove that option");
      case "user" -> Problem.of("the role " + role + hidden, reset.formatted(role, ""));
      case "database user" ->
          Problem.of(
              "the role " + role + hidden, reset.formatted(role, " IN DATABASE " + database));
      default ->
          readOnly
              ? Problem.of(
                  "default_transaction_read_only is on, as in a switch-over, so writes may be going"
                      + " to another server; point source.url at the primary, or turn it off")
              : null;
    };
  }

  private void addProblems(Log needs, List<Problem> problems) {
    if (!needs.mayReplicate()) {
      problems.add(
          Problem.of(
              "the role %s may not read the log".formatted(role),
              "ALTER ROLE %s REPLICATION".formatted(role)));
    }
    int freeSlots = needs.maxSlots() - needs.otherSlots();
    if (freeSlots < (needs.mayBeSynchronous() ? 2 : 1)) {
      problems.add(
          Problem.of(
              (freeSlots < 1
                      ? "all %d replication slots are taken".formatted(needs.maxSlots())
                      : "synchronous_standby_names matches any WAL sender, and staying out of it"
                          + " takes two free replication slots")
                  + ", and more take a restart of PostgreSQL",
              "ALTER SYSTEM SET max_replication_slots = " + (needs.maxSlots() + 10)));
    }
    if (needs.otherSenders() >= needs.maxSenders()) {
      problems.add(
          Problem.of(
              "max_wal_senders is %d and none is free, and raising it takes a restart of PostgreSQL"
                  .formatted(needs.maxSenders()),
              "ALTER SYSTEM SET max_wal_senders = " + (needs.maxSenders() + 10)));
    }
    if (needs.connectionLimit() >= 0 && needs.connectionLimit() < CONNECTIONS) {
      problems.add(
          Problem.of(
              "the role %s may open %d connections, but reading the log takes %d"
                  .formatted(role, needs.connectionLimit(), CONNECTIONS),
              "ALTER ROLE %s CONNECTION LIMIT %d".formatted(role, 2 * CONNECTIONS)));
    }
  }

  /**
   * Returns whether a transaction that spans a catalog change can leave the WAL sender with a wrong
   * idea of the catalog for good, as in releases before those of May 2025.
   */
  public boolean decodesWithStaleCatalog() {
    int minor = version % 1_0000;
    return switch (version / 1_0000) {
      case 14 -> minor < 18;
      case 15 -> minor < 13;
      case 16 -> minor < 9;
      case 17 -> minor < 5;
      default -> false;
    };
  }
}
