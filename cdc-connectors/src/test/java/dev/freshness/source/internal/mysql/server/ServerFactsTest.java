package dev.freshness.source.internal.mysql.server;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.source.internal.Problem;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The rules for servers that the tests cannot start. The variables follow the two manuals. */
class ServerFactsTest {
  private static final Map<String, String> MYSQL =
      Map.of(
          "version", "8.4.3",
          "log_bin", "ON",
          "binlog_format", "ROW",
          "binlog_order_commits", "ON");
  private static final Map<String, String> MARIADB =
      Map.of(
          "version", "10.11.6-MariaDB-log",
          "log_bin", "ON",
          "binlog_format", "ROW",
          "log_slave_updates", "OFF",
          "slaves_running", "0");

  private static List<Problem> problems(Map<String, String> variables) {
    return facts(variables).problems();
  }

  /** No variable has the name of a status value, so one map serves as both. */
  private static ServerFacts facts(Map<String, String> values) {
    return new ServerFacts(values, new Status(values), "`app`@`%`", Set.of());
  }

  @ParameterizedTest
  @CsvSource({
    "master, slave, ON, 1, true",
    "source, replica, ON, 1, true",
    "source, replica, ON, 2, false",
    "source, replica, OFF, 0, false"
  })
  void noMarkGoesOutWhileFewerReplicasAreThereThanACommitWaitsFor(
      String primary, String replica, String status, String clients, boolean absent) {
    String prefix = "rpl_semi_sync_" + primary;
    Map<String, String> values =
        Map.of(
            prefix + "_status", status,
            prefix + "_clients", clients,
            prefix + "_wait_for_" + replica + "_count", "2");

    assertThat(facts(values).absentReplica() != null).isEqualTo(absent);
  }

  @Test
  void aPrimaryThatLogsRowsIsFit() {
    assertThat(problems(MYSQL)).isEmpty();
    assertThat(problems(MARIADB)).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({
    "mysql, version, 5.7.44-log, MySQL 8.0",
    "mysql, binlog_format, MIXED, SET PERSIST binlog_format",
    "mysql, binlog_order_commits, OFF, SET PERSIST binlog_order_commits = ON",
    "mysql, binlog_transaction_compression, ON, binlog_transaction_compression = OFF",
    "mysql, group_replication_single_primary_mode, OFF, single-primary mode",
    "mariadb, version, 10.4.1-MariaDB, MariaDB 10.5",
    "mariadb, log_bin, OFF, add log_bin",
    "mariadb, read_only, ON, use the primary",
    "mariadb, slaves_running, 1, is a replica",
    "mariadb, read_only, NO_LOCK, use the primary",
    "mariadb, tx_read_only, ON, use the primary",
    "mariadb, binlog_storage_engine, innodb, remove binlog_storage_engine",
    "mariadb, wsrep_on, ON, log_slave_updates"
  })
  void eachSettingThatCanHideAChangeIsRefused(
      String server, String name, String value, String advice) {
    Map<String, String> variables = new HashMap<>(server.equals("mysql") ? MYSQL : MARIADB);
    variables.put(name, value);

    assertThat(problems(variables))
        .singleElement()
        .extracting(Problem::message)
        .asString()
        .contains(advice);
  }
}
