package dev.freshness.source.internal.postgres.server;

import dev.freshness.source.internal.Problem;
import dev.freshness.source.internal.SourceSetupException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

/**
 * The server's settings and the role's rights, as far as they decide whether the log can be read.
 *
 * @param version as {@code server_version_num}
 * @param role quoted where SQL needs it
 * @param slotsLimitWal whether {@code max_slot_wal_keep_size} is set
 */
public record ServerFacts(
    int version,
    String role,
    String walLevel,
    boolean standby,
    boolean mayReplicate,
    boolean mayMark,
    int maxSlots,
    int otherSlots,
    int maxSenders,
    boolean slotsLimitWal) {

  private static final String QUERY =
      """
      SELECT current_setting('server_version_num')::int, quote_ident(current_user),
        current_setting('wal_level'), pg_is_in_recovery(),
        EXISTS (SELECT FROM pg_roles WHERE (rolname = current_user AND (rolsuper OR rolreplication))
                OR (rolname = 'rds_replication' AND pg_has_role(oid, 'MEMBER'))),
        (SELECT bool_and(has_function_privilege(oid, 'EXECUTE')) FROM pg_proc
         WHERE proname = 'pg_logical_emit_message' AND proargtypes[2] = 'text'::regtype),
        current_setting('max_replication_slots')::int,
        (SELECT count(*) FROM pg_replication_slots WHERE slot_name <> ?),
        current_setting('max_wal_senders')::int,
        current_setting('max_slot_wal_keep_size') <> '-1'
      """;

  public static ServerFacts read(Sql sql, String slot) throws SQLException {
    return sql.one(
        QUERY,
        row ->
            new ServerFacts(
                row.getInt(1),
                row.getString(2),
                row.getString(3),
                row.getBoolean(4),
                row.getBoolean(5),
                row.getBoolean(6),
                row.getInt(7),
                row.getInt(8),
                row.getInt(9),
                row.getBoolean(10)),
        slot);
  }

  /** Returns the facts as they bear on a role that commits marks and has no slot. */
  public ServerFacts forMarksOnly() {
    return new ServerFacts(version, role, walLevel, standby, true, mayMark, 1, 0, 1, slotsLimitWal);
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
    if (standby) {
      problems.add(
          Problem.of(
              "the server is a standby, which takes no marks; point source.url at the primary"));
    }
    if (!walLevel.equals("logical")) {
      problems.add(
          Problem.of(
              "wal_level is %s but must be logical, which takes a restart of PostgreSQL"
                  .formatted(walLevel),
              "ALTER SYSTEM SET wal_level = logical"));
    }
    if (!mayReplicate) {
      problems.add(
          Problem.of(
              "the role %s may not read the log".formatted(role),
              "ALTER ROLE %s REPLICATION".formatted(role)));
    }
    if (!mayMark) {
      problems.add(
          Problem.of(
              "the role %s may not write marks".formatted(role),
              "GRANT EXECUTE ON FUNCTION pg_logical_emit_message(boolean, text, text%s) TO %s"
                  .formatted(version >= 17_0000 ? ", boolean" : "", role)));
    }
    if (otherSlots >= maxSlots) {
      problems.add(
          Problem.of(
              "all %d replication slots are taken, and more take a restart of PostgreSQL"
                  .formatted(maxSlots),
              "ALTER SYSTEM SET max_replication_slots = " + (maxSlots + 10)));
    }
    if (maxSenders == 0) {
      problems.add(
          Problem.of(
              "max_wal_senders is 0, and raising it takes a restart of PostgreSQL",
              "ALTER SYSTEM SET max_wal_senders = 10"));
    }
    return problems;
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
