package dev.freshness.source.internal.mysql.server;

import dev.freshness.source.internal.Problem;
import dev.freshness.source.internal.SourceSetupException;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * The table into which nonces are committed, since the log takes no messages. Any number of brokers
 * may share it: each update is logged, and each broker knows its own nonces.
 *
 * <p>A mark updates whichever row is there. Only an empty table gets a new one, with a random id,
 * so that it does not collide with a row that a restore or replication is about to bring.
 */
public final class MarksTable {
  /** The nonce's place among the columns. */
  public static final int NONCE_COLUMN = 1;

  /** Tells a marks table from a table of the user's. */
  public static final String COMMENT = "Freshness commits its marks here";

  private static final int DEADLOCK = 1213;
  private static final int READ_ONLY_SESSION = 1792;

  /** What has the table's name. */
  public enum State {
    ABSENT,
    OURS,
    FOREIGN
  }

  private record Found(String comment, String engine) {}

  private final Sql sql;
  private final TableName name;

  public MarksTable(Sql sql, TableName name) {
    this.sql = sql;
    this.name = name;
  }

  public TableName name() {
    return name;
  }

  /** Only InnoDB makes a mark's commit wait its turn, which is what the fence rests on. */
  public State state() throws SQLException {
    List<Found> found =
        sql.list(
            "SELECT table_comment, engine FROM information_schema.tables"
                + " WHERE table_schema = ? AND table_name = ?",
            row -> new Found(String.valueOf(row.getString(1)), String.valueOf(row.getString(2))),
            name.database(),
            name.table());
    if (found.isEmpty()) {
      return State.ABSENT;
    }
    return found.contains(new Found(COMMENT, "InnoDB")) ? State.OURS : State.FOREIGN;
  }

  /** Returns what keeps marks from being committed, or null. It changes nothing. */
  public @Nullable Problem problem(String account) throws SQLException {
    State state = state();
    if (state == State.FOREIGN) {
      return Problem.of(
          "%s is not the InnoDB table that Freshness makes for its marks; drop it, or choose another source.name"
              .formatted(name));
    }
    String grant = "GRANT SELECT, INSERT, UPDATE ON %s TO %s".formatted(name.quoted(), account);
    boolean mayWrite = isAllowed(update("TRUE")) && isAllowed(insert("TRUE"));
    if (state == State.ABSENT && !(mayWrite && isAllowed(creation()))) {
      return Problem.of(
          "the user may not create and write %s, which takes the marks".formatted(name),
          creation(),
          grant);
    }
    return mayWrite ? null : Problem.of("the user may not commit marks to " + name, grant);
  }

  public void createIfAbsent() throws SQLException {
    if (state() == State.ABSENT) {
      sql.execute(creation());
    }
  }

  /**
   * Returns once the nonce is visible to queries.
   *
   * @throws SourceSetupException if the server has become read-only, whatever the user may do
   */
  public void commit(String nonce, ServerFacts facts) throws SQLException, SourceSetupException {
    String writable = facts.writableCondition();
    if (!write(update(writable), nonce) && !write(insert(writable), nonce)) {
      throw new SourceSetupException(ServerFacts.READ_ONLY.message());
    }
  }

  private boolean write(String statement, String nonce) throws SQLException {
    while (true) {
      try {
        return sql.write(statement, nonce);
      } catch (SQLException e) {
        // Brokers on two nodes of a Galera cluster conflict in this way. The write was undone.
        if (e.getErrorCode() != DEADLOCK) {
          throw e;
        }
      }
    }
  }

  /**
   * Shows for as long as the connection lasts that the table is in use, unless another does.
   *
   * @return whether this connection is the one that shows it
   */
  public boolean claim() throws SQLException {
    String lock = "freshness-" + Integer.toHexString(name.quoted().hashCode());
    return sql.text("SELECT GET_LOCK(?, 0)", lock).equals("1");
  }

  public String removal() {
    return "DROP TABLE " + name.quoted();
  }

  private String update(String condition) {
    return "UPDATE %s SET nonce = ? WHERE %s ORDER BY id LIMIT 1"
        .formatted(name.quoted(), condition);
  }

  /** Release 0.1.0 uses the id 1. */
  private String insert(String condition) {
    return "INSERT INTO %s (id, nonce) SELECT %d, ? FROM DUAL WHERE %s"
        .formatted(
            name.quoted(), ThreadLocalRandom.current().nextInt(2, Integer.MAX_VALUE), condition);
  }

  private String creation() {
    return "CREATE TABLE IF NOT EXISTS %s (id INT PRIMARY KEY, nonce VARBINARY(64) NOT NULL) ENGINE = InnoDB COMMENT = '%s'"
        .formatted(name.quoted(), COMMENT);
  }

  /** Preparing a statement checks its privileges, before it looks for its table. */
  private boolean isAllowed(String statement) throws SQLException {
    try {
      sql.execute("PREPARE probe FROM ?", statement);
      return true;
    } catch (SQLException e) {
      if (e.getErrorCode() == READ_ONLY_SESSION) {
        // That is a problem of the server's, and is reported as one.
        return true;
      }
      if (!Sql.isDenied(e) && !Sql.isMissing(e)) {
        throw e;
      }
      return Sql.isMissing(e);
    }
  }
}
