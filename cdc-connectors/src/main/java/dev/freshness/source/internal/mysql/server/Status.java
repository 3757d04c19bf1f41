package dev.freshness.source.internal.mysql.server;

import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * What the server is doing, and how many statements of some kinds it has begun since it started.
 * Any user may read it, in one cheap query, and it counts statements that are kept out of the log.
 * While a session ends, its statements may be counted twice for a moment.
 *
 * @param values by lower-case name; those that this server does not have are absent
 */
public record Status(Map<String, String> values) {
  private static final List<String> DEFINITIONS =
      List.of(
          "com_create_table",
          "com_alter_table",
          "com_rename_table",
          "com_drop_table",
          "com_drop_db");

  /** Making and dropping tables is left out, since MySQL counts temporary ones with them. */
  private static final List<String> REDEFINITIONS =
      Stream.of(
              "alter_table",
              "rename_table",
              "drop_db",
              "create_view",
              "drop_view",
              "create_function",
              "drop_function",
              "create_trigger",
              "drop_trigger",
              "grant",
              "grant_role",
              "grant_roles",
              "revoke",
              "revoke_all",
              "revoke_role",
              "revoke_roles",
              "drop_role",
              "drop_user")
          .map("com_"::concat)
          .toList();

  private static final List<String> REPLICATION =
      List.of(
          "com_change_master",
          "com_change_replication_source",
          "com_slave_start",
          "com_replica_start",
          "com_start_slave",
          "com_start_all_slaves",
          "com_group_replication_start");

  /** Whenever one of these changes, {@link ServerFacts} may have other problems. */
  private static final List<String> STATES =
      List.of(
          "slaves_running",
          "slave_heartbeat_period",
          "rpl_semi_sync_master_status",
          "rpl_semi_sync_source_status",
          "rpl_semi_sync_master_clients",
          "rpl_semi_sync_source_clients");

  private static final String QUERY =
      "SHOW GLOBAL STATUS WHERE Variable_name IN ('com_reset', 'com_xa_commit', '%s')"
          .formatted(
              String.join(
                  "', '",
                  Stream.of(DEFINITIONS, REDEFINITIONS, REPLICATION, STATES)
                      .flatMap(List::stream)
                      .toList()));

  public static Status read(Sql sql) throws SQLException {
    return new Status(sql.map(QUERY));
  }

  /** Counts RESET statements. One of those empties the binary log and starts its names again. */
  public long resets() {
    return number("com_reset");
  }

  /** Counts the statements that make, change or remove tables. */
  public long definitions() {
    return sum(DEFINITIONS);
  }

  /** Counts statements after which another statement may mean something else. */
  public long redefinitions() {
    return sum(REDEFINITIONS);
  }

  public long creations() {
    return number("com_create_table");
  }

  /** Returns whether something has happened since then that calls for the server to be checked. */
  public boolean bearsOnFitness(Status earlier) {
    return sum(REPLICATION) != earlier.sum(REPLICATION)
        || hasCommittedXa() != earlier.hasCommittedXa()
        || STATES.stream().anyMatch(name -> number(name) != earlier.number(name));
  }

  public boolean hasCommittedXa() {
    return number("com_xa_commit") > 0;
  }

  /** Only MariaDB says. */
  boolean isReplicating() {
    return number("slaves_running") > 0;
  }

  /** Returns whether MariaDB has been set to follow a primary at any time since it started. */
  boolean hasHadPrimary() {
    return sum(REPLICATION) > 0 || number("slave_heartbeat_period") > 0;
  }

  /** Returns whether commits wait for semi-synchronous replicas, of which too few are connected. */
  boolean lacksReplicas(long needed) {
    return sum(List.of("rpl_semi_sync_master_status", "rpl_semi_sync_source_status")) > 0
        && sum(List.of("rpl_semi_sync_master_clients", "rpl_semi_sync_source_clients")) < needed;
  }

  private long sum(List<String> names) {
    return names.stream().mapToLong(this::number).sum();
  }

  private long number(String name) {
    String value = values.getOrDefault(name, "0");
    return switch (value) {
      case "ON" -> 1;
      case "OFF", "" -> 0;
      default -> (long) Math.ceil(Double.parseDouble(value));
    };
  }
}
