package dev.freshness.source.internal.mysql.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import dev.freshness.protocol.internal.wire.Origin;
import dev.freshness.source.internal.Problem;
import dev.freshness.source.internal.SourceSetupException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * All on which it depends whether the binary log tells everything, in order, and whether a mark is
 * harmless. The doctor and the source both judge a server by this.
 *
 * @param variables global variables by lower-case name; those that this server does not have are
 *     absent
 * @param account the user, as GRANT takes it
 */
public record ServerFacts(
    Map<String, String> variables, Status status, String account, Set<Trait> traits) {
  /** What takes a statement of its own to find out. */
  public enum Trait {
    LOG_DENIED,
    LOG_FILTERED,
    SESSION_NOT_LOGGED_AS_ROWS,
    SESSION_READ_ONLY,
    REPLICA,
    REPLICA_STATUS_DENIED,
    XA_LIST_DENIED
  }

  static final Problem READ_ONLY =
      Problem.of("the server is read-only, so it cannot take marks; use the primary");

  private static final Pattern RELEASE = Pattern.compile("(\\d+)\\.(\\d+)\\.(\\d+)");
  private static final String VARIABLES =
      """
      SHOW GLOBAL VARIABLES WHERE Variable_name IN ('version', 'log_bin', 'binlog_format',
        'binlog_row_image', 'binlog_order_commits', 'binlog_transaction_compression',
        'binlog_storage_engine', 'log_slave_updates', 'read_only', 'transaction_read_only',
        'tx_read_only', 'wsrep_on', 'group_replication_single_primary_mode',
        'rpl_semi_sync_master_wait_for_slave_count', 'rpl_semi_sync_source_wait_for_replica_count',
        'lower_case_table_names', 'server_uuid', 'server_uid', 'server_id', 'hostname', 'port',
        'datadir')
      """;

  public static ServerFacts read(Sql sql) throws SQLException {
    String user = sql.text("SELECT CURRENT_USER()");
    int at = user.lastIndexOf('@');
    String account =
        TableName.quote(user.substring(0, at)) + "@" + TableName.quote(user.substring(at + 1));
    ServerFacts bare = new ServerFacts(sql.map(VARIABLES), Status.read(sql), account, Set.of());
    return new ServerFacts(bare.variables, bare.status, account, bare.readTraits(sql));
  }

  /** Reads no more than it takes, since the log's status waits while a transaction is logged. */
  public static Origin readOrigin(Sql sql) throws SQLException {
    return new ServerFacts(sql.map(VARIABLES), new Status(Map.of()), "", Set.of()).origin();
  }

  private Set<Trait> readTraits(Sql sql) throws SQLException {
    Set<Trait> found = EnumSet.noneOf(Trait.class);
    if (!isSupported()) {
      return found;
    }
    List<String> filters =
        sql.listIfAllowed(
            isMySqlAtLeast(8, 2, 0) ? "SHOW BINARY LOG STATUS" : "SHOW MASTER STATUS",
            row -> row.getString("Binlog_Do_DB") + row.getString("Binlog_Ignore_DB"));
    if (filters == null) {
      found.add(Trait.LOG_DENIED);
    } else if (!String.join("", filters).isEmpty()) {
      found.add(Trait.LOG_FILTERED);
    }
    if (!sql.text("SELECT @@sql_log_bin AND @@binlog_format = 'ROW'").equals("1")) {
      found.add(Trait.SESSION_NOT_LOGGED_AS_ROWS);
    }
    if (variables.containsKey(sessionReadOnly())
        && sql.text("SELECT @@session." + sessionReadOnly() + " + 0").equals("1")) {
      found.add(Trait.SESSION_READ_ONLY);
    }
    List<String> primaries =
        sql.listIfAllowed(
            isMariaDb() ? "SHOW ALL SLAVES STATUS" : "SHOW " + replicaWord() + " STATUS",
            row -> "");
    if (primaries == null) {
      found.add(Trait.REPLICA_STATUS_DENIED);
    } else if (!primaries.isEmpty()) {
      found.add(Trait.REPLICA);
    }
    if (!isMariaDb() && sql.listIfAllowed("XA RECOVER", row -> "") == null) {
      found.add(Trait.XA_LIST_DENIED);
    }
    return found;
  }

  public Problem mayNotReadLog() {
    return Problem.of(
        "the user may not read the binary log", grant("REPLICATION SLAVE, REPLICATION CLIENT"));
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

  public long serverId() {
    return Long.parseLong(values("server_id"));
  }

  /** Returns whether the names of tables and databases are compared without regard to case. */
  public boolean caselessNames() {
    return !is("lower_case_table_names", "0");
  }

  /** Returns whether someone can switch off the ordering of commits. MariaDB always has it. */
  public boolean commitOrderIsOptional() {
    return variables.containsKey("binlog_order_commits");
  }

  /** Returns the SQL for whether the server is writable, which binds a privileged user too. */
  String writableCondition() {
    return readOnlySettings()
        .map("CONCAT(@@global.%s) IN ('0', 'OFF')"::formatted)
        .collect(joining(" AND "));
  }

  /** Returns whether the server is, or may be, a replica. Nothing must be written to one. */
  public boolean mayBeReplica() {
    return replicaProblem() != null || isReadOnly();
  }

  /** Returns what keeps every keyspace from being served until someone mends it. */
  public List<Problem> problems() {
    if (!isSupported()) {
      return List.of(
          Problem.of("the server runs " + version() + "; MariaDB 10.5 or MySQL 8.0 is the least"));
    }
    List<Problem> problems = new ArrayList<>();
    addLogProblems(problems);
    addRoleProblems(problems);
    if (traits.contains(Trait.XA_LIST_DENIED) && status.hasCommittedXa()) {
      problems.add(
          Problem.of(
              "XA transactions are in use on the server, and the user may not list them to see when they end",
              grant("XA_RECOVER_ADMIN")));
    }
    return problems;
  }

  /**
   * Returns why no mark may be committed for now, or null. One that waited in vain would switch
   * semi-synchronous replication off, and the application's next commits would not wait.
   */
  public @Nullable Problem absentReplica() {
    String needed =
        variables.getOrDefault(
            "rpl_semi_sync_source_wait_for_replica_count",
            variables.getOrDefault("rpl_semi_sync_master_wait_for_slave_count", "1"));
    return status.lacksReplicas(Long.parseLong(needed))
        ? Problem.of(
            "a semi-synchronous replica is away, and a mark that timed out would make the server"
                + " stop waiting for it; marks resume when it is back")
        : null;
  }

  /** Returns what costs something now, or will become a problem. */
  public List<Problem> warnings() {
    List<Problem> warnings = new ArrayList<>();
    if (!values("binlog_row_image").startsWith("FULL")) {
      warnings.add(
          Problem.of(
              "the log holds only parts of rows, which costs updates and can cost resets",
              set("binlog_row_image = 'FULL'")));
    }
    if (traits.contains(Trait.XA_LIST_DENIED) && !status.hasCommittedXa()) {
      warnings.add(
          Problem.of(
              "the first XA transaction that commits on the server will put all keyspaces on TTL",
              grant("XA_RECOVER_ADMIN")));
    }
    if (isMariaDb() && traits.contains(Trait.REPLICA_STATUS_DENIED) && replicaProblem() == null) {
      warnings.add(
          Problem.of(
              "the user may not see the replica status, so a server that is promoted will not be served",
              grant("SLAVE MONITOR")));
    }
    return warnings;
  }

  /** Throws unless marks may be committed now, and prove something. */
  public ServerFacts require() throws SourceSetupException {
    require(Stream.concat(problems().stream(), Stream.ofNullable(absentReplica())).toList());
    return this;
  }

  /** Throws unless these facts are of that server. */
  public void requireServer(Origin other) throws SourceSetupException {
    if (!origin().equals(other)) {
      throw anotherServer();
    }
  }

  public static SourceSetupException anotherServer() {
    return new SourceSetupException(
        "source.url has led to another server than before; it must lead to the primary alone");
  }

  public static void require(List<Problem> problems) throws SourceSetupException {
    if (!problems.isEmpty()) {
      throw new SourceSetupException(
          problems.stream().map(Problem::message).collect(joining("\n")));
    }
  }

  private void addLogProblems(List<Problem> problems) {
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
    } else if (traits.contains(Trait.SESSION_NOT_LOGGED_AS_ROWS)) {
      problems.add(
          Problem.of(
              "the user's own writes are not logged as rows, so marks would not come back; take"
                  + " sql_log_bin and binlog_format out of init_connect and source.url"));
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
    if (!values("binlog_storage_engine").isEmpty()) {
      problems.add(
          Problem.of(
              "a binary log that a storage engine keeps cannot be followed; remove"
                  + " binlog_storage_engine from the server's option file, and restart it"));
    }
    // A filter goes by the session's database, so it can hide a TRUNCATE of any table.
    if (traits.contains(Trait.LOG_FILTERED)) {
      problems.add(
          Problem.of(
              "binlog_do_db or binlog_ignore_db keeps statements out of the binary log; remove"
                  + " them from the server's option file, and restart it"));
    }
    if (traits.contains(Trait.LOG_DENIED)) {
      problems.add(mayNotReadLog());
    }
  }

  private void addRoleProblems(List<Problem> problems) {
    Problem replica = replicaProblem();
    if (isReadOnly()) {
      problems.add(READ_ONLY);
    } else if (replica != null) {
      problems.add(replica);
    }
    if (is("wsrep_on", "ON") && !is("log_slave_updates", "ON")) {
      problems.add(
          Problem.of(
              "changes that the server takes from other nodes are not in its binary log; add"
                  + " log_slave_updates to its option file, and restart it"));
    }
    if (is("group_replication_single_primary_mode", "OFF")) {
      problems.add(
          Problem.of(
              "in a group with several primaries, a mark can overtake another member's commit;"
                  + " run Group Replication in single-primary mode"));
    }
  }

  /** A mark on a replica is a transaction that its primary lacks, and proves nothing of its lag. */
  private @Nullable Problem replicaProblem() {
    if (traits.contains(Trait.REPLICA) || status.isReplicating()) {
      return Problem.of(
          "the server is a replica, where marks would be errant transactions; use the primary, or if this server has been promoted, finish that with RESET %s ALL"
              .formatted(replicaWord()));
    }
    if (isMariaDb() && traits.contains(Trait.REPLICA_STATUS_DENIED) && status.hasHadPrimary()) {
      return Problem.of(
          "the server has been a replica, and the user may not see whether it still is one",
          grant("SLAVE MONITOR"));
    }
    return null;
  }

  private boolean isReadOnly() {
    return traits.contains(Trait.SESSION_READ_ONLY)
        || readOnlySettings().anyMatch(name -> !is(name, "OFF"));
  }

  private Stream<String> readOnlySettings() {
    return Stream.of("read_only", sessionReadOnly()).filter(variables::containsKey);
  }

  /** The server applies this setting only to sessions that begin after it is set. */
  private String sessionReadOnly() {
    return variables.containsKey("transaction_read_only")
        ? "transaction_read_only"
        : "tx_read_only";
  }

  private String replicaWord() {
    return isMySqlAtLeast(8, 0, 22) ? "REPLICA" : "SLAVE";
  }

  private String grant(String privileges) {
    return "GRANT " + privileges + " ON *.* TO " + account;
  }

  /** Returns the statement that changes a global variable, for good where the server can. */
  private String set(String assignment) {
    return (isMariaDb() ? "SET GLOBAL " : "SET PERSIST ") + assignment;
  }

  private String values(String... names) {
    return Stream.of(names).map(name -> variables.getOrDefault(name, "")).collect(joining(":"));
  }

  private boolean is(String variable, String value) {
    return value.equalsIgnoreCase(variables.get(variable));
  }

  private boolean isSupported() {
    return isMariaDb() ? isAtLeast(10, 5, 0) : isAtLeast(8, 0, 0);
  }

  private boolean isMySqlAtLeast(int major, int minor, int patch) {
    return !isMariaDb() && isAtLeast(major, minor, patch);
  }

  private boolean isAtLeast(int major, int minor, int patch) {
    Matcher release = RELEASE.matcher(version());
    if (!release.lookingAt()) {
      return false;
    }
    int[] own = new int[3];
    Arrays.setAll(own, i -> Integer.parseInt(release.group(i + 1)));
    return Arrays.compare(own, new int[] {major, minor, patch}) >= 0;
  }
}
