package dev.freshness.source.internal.mysql.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import dev.freshness.protocol.internal.wire.Origin;
import dev.freshness.source.internal.Problem;
import dev.freshness.source.internal.SourceSetupException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The settings on which it depends whether the binary log tells everything, and in order.
 *
 * @param variables global variables and status values by lower-case name; those that this server
 *     does not have are absent
 * @param account the user, as GRANT takes it
 * @param logStatus what keeps the log's status from being read or from being right; null if nothing
 */
public record ServerFacts(
    Map<String, String> variables, String account, @Nullable Problem logStatus) {
  private static final Pattern RELEASE = Pattern.compile("(\\d+)\\.(\\d+)");
  private static final String VARIABLES =
      """
      SHOW GLOBAL VARIABLES WHERE Variable_name IN ('version', 'log_bin', 'binlog_format',
        'binlog_row_image', 'binlog_order_commits', 'binlog_transaction_compression',
        'log_slave_updates', 'log_replica_updates', 'read_only', 'wsrep_on',
        'lower_case_table_names', 'server_uuid', 'server_uid', 'server_id', 'hostname', 'port',
        'datadir')
      """;

  public static ServerFacts read(Sql sql) throws SQLException {
    Map<String, String> variables = new HashMap<>();
    for (String query : List.of(VARIABLES, "SHOW GLOBAL STATUS LIKE 'Slaves_running'")) {
      sql.list(query, row -> Map.entry(row.getString(1), row.getString(2)))
          .forEach(
              found -> variables.put(found.getKey().toLowerCase(Locale.ROOT), found.getValue()));
    }
    String user = sql.text("SELECT CURRENT_USER()");
    int at = user.lastIndexOf('@');
    String account =
        TableName.quote(user.substring(0, at)) + "@" + TableName.quote(user.substring(at + 1));
    ServerFacts facts = new ServerFacts(variables, account, null);
    return new ServerFacts(variables, account, facts.readLogStatus(sql));
  }

  private @Nullable Problem readLogStatus(Sql sql) throws SQLException {
    String query =
        !isMariaDb() && isAtLeast(8, 2) ? "SHOW BINARY LOG STATUS" : "SHOW MASTER STATUS";
    try {
      List<String> filters =
          sql.list(query, row -> row.getString("Binlog_Do_DB") + row.getString("Binlog_Ignore_DB"));
      // A filter goes by the session's database, so it can hide a TRUNCATE of any table.
      return String.join("", filters).isEmpty()
          ? null
          : Problem.of(
              "binlog_do_db or binlog_ignore_db keeps statements out of the binary log; remove"
                  + " them from the server's option file, and restart it");
    } catch (SQLException e) {
      if (!Sql.isDenied(e)) {
        throw e;
      }
      return mayNotReadLog();
    }
  }

  public Problem mayNotReadLog() {
    return Problem.of(
        "the user may not read the binary log",
        "GRANT REPLICATION SLAVE, REPLICATION CLIENT ON *.* TO " + account);
  }

  public String version() {
    return variables.getOrDefault("version", "");
  }

  public boolean isMariaDb() {
    return version().contains("MariaDB");
  }

  /** Returns what tells this server from every other, without a database or a table. */
  public Origin origin() {
    String place = values("server_uid", "hostname", "port", "datadir");
    return Origin.newBuilder()
        .setServer(isMariaDb() ? values("server_id", "hostname", "port") : values("server_uuid"))
        .setInstance(UUID.nameUUIDFromBytes(place.getBytes(UTF_8)).toString())
        .build();
  }

  private String values(String... names) {
    return Stream.of(names).map(name -> variables.getOrDefault(name, "")).collect(joining(":"));
  }

  /** Returns whether the names of tables and databases are compared without regard to case. */
  public boolean caselessNames() {
    return !is("lower_case_table_names", "0");
  }

  /** Returns whether someone can switch off the ordering of commits. MariaDB always has it. */
  public boolean commitOrderIsOptional() {
    return variables.containsKey("binlog_order_commits");
  }

  public boolean logsWholeRows() {
    return variables.getOrDefault("binlog_row_image", "").startsWith("FULL");
  }

  /** Returns the statement that changes a global variable, for good where the server can. */
  public String set(String assignment) {
    return (isMariaDb() ? "SET GLOBAL " : "SET PERSIST ") + assignment;
  }

  /** Returns what keeps every keyspace from being served. */
  public List<Problem> problems() {
    if (isMariaDb() ? !isAtLeast(10, 5) : !isAtLeast(8, 0)) {
      return List.of(
          Problem.of("the server runs " + version() + "; MariaDB 10.5 or MySQL 8.0 is the least"));
    }
    List<Problem> problems = new ArrayList<>();
    if (!is("log_bin", "ON")) {
      problems.add(
          Problem.of(
              "the binary log is off; add log_bin and binlog_format=ROW to the server's option"
                  + " file, and restart it"));
    } else if (!is("binlog_format", "ROW")) {
      problems.add(
          Problem.of(
              "binlog_format is %s, so the log holds statements and not rows; change it in the option file too"
                  .formatted(variables.get("binlog_format")),
              set("binlog_format = 'ROW'")));
    }
    if (is("binlog_order_commits", "OFF")) {
      problems.add(
          Problem.of(
              "commits may become visible in another order than the log's",
              set("binlog_order_commits = ON")));
    }
    if (is("binlog_transaction_compression", "ON")) {
      problems.add(
          Problem.of(
              "compressed transactions cannot be read",
              set("binlog_transaction_compression = OFF")));
    }
    if (is("read_only", "ON")) {
      problems.add(Problem.of("the server is read-only, so it cannot take marks; use the primary"));
    }
    if (mayApplyUnlogged()) {
      problems.add(
          Problem.of(
              "changes that the server takes from other servers are not in its binary log; add"
                  + " log_slave_updates to its option file, and restart it"));
    }
    if (logStatus != null) {
      problems.add(logStatus);
    }
    return problems;
  }

  /** Throws if there are {@link #problems}. */
  public ServerFacts require() throws SourceSetupException {
    require(problems());
    return this;
  }

  public static void require(List<Problem> problems) throws SourceSetupException {
    if (!problems.isEmpty()) {
      throw new SourceSetupException(
          problems.stream().map(Problem::message).collect(joining("\n")));
    }
  }

  /** MySQL does not say cheaply whether it is a replica, but it logs such changes by default. */
  private boolean mayApplyUnlogged() {
    boolean logged = is("log_slave_updates", "ON") || is("log_replica_updates", "ON");
    return !logged && (is("wsrep_on", "ON") || !is("slaves_running", "0"));
  }

  private boolean is(String variable, String value) {
    return value.equalsIgnoreCase(variables.get(variable));
  }

  private boolean isAtLeast(int major, int minor) {
    Matcher release = RELEASE.matcher(version());
    return release.lookingAt()
        && Integer.parseInt(release.group(1)) * 1000 + Integer.parseInt(release.group(2))
            >= major * 1000 + minor;
  }
}
