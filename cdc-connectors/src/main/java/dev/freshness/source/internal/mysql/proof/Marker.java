package dev.freshness.source.internal.mysql.proof;

import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.epoch.Marks.Mark;
import dev.freshness.source.internal.mysql.server.MarksTable;
import dev.freshness.source.internal.mysql.server.ServerFacts;
import dev.freshness.source.internal.mysql.server.Sql;
import dev.freshness.source.internal.mysql.server.Status;
import dev.freshness.source.internal.mysql.server.TableName;
import java.sql.SQLException;
import java.time.Duration;
import java.util.stream.Stream;

/**
 * Commits marks on a connection of its own, each only to a server that is still fit. Before each it
 * reads the server's {@link Status}, which tells when the whole check cannot wait for its turn.
 */
final class Marker {
  /** A restore drops the marks table and creates it again, and fails if we are quicker. */
  private static final Duration RESTORE_GRACE = Duration.ofSeconds(1);

  private static final Duration RETRY_PAUSE = Duration.ofMillis(50);

  private final Sql sql;
  private final ServerFacts facts;
  private final Fence fence;
  private final MarksTable table;
  private final Duration recheckInterval;
  private volatile Status status;
  private long checkedNanos;
  private boolean claimed;

  /**
   * Makes the marks table if need be.
   *
   * @param facts as the epoch first found them
   */
  Marker(Sql sql, TableName name, ServerFacts facts, Fence fence, Duration recheckInterval)
      throws SQLException, SourceSetupException {
    this.sql = sql;
    this.facts = facts;
    this.fence = fence;
    this.recheckInterval = recheckInterval;
    status = facts.status();
    table = new MarksTable(sql, name);
    // Without gap locks, a mark holds one lock at most, and cannot deadlock with a restore.
    sql.execute("SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED");
    prepare();
    sql.removeTimeLimit();
  }

  /** Returns the status from just before the latest mark. */
  Status status() {
    return status;
  }

  long sessionId() {
    return sql.sessionId();
  }

  void commit(Mark mark) throws SQLException, SourceSetupException, InterruptedException {
    fence.begin(mark);
    Status before = status;
    status = Status.read(sql);
    if (status.resets() != facts.status().resets()) {
      throw new SourceSetupException(
          "a RESET statement was run on the server, which may have cleared its binary log");
    }
    if (status.bearsOnFitness(before)
        || System.nanoTime() - checkedNanos >= recheckInterval.toNanos()) {
      check();
    }
    write(mark.nonce());
    if (facts.commitOrderIsOptional()
        && !sql.text("SELECT @@global.binlog_order_commits").equals("1")) {
      throw new SourceSetupException("binlog_order_commits was switched off");
    }
    fence.returned();
  }

  private void write(String nonce) throws SQLException, SourceSetupException, InterruptedException {
    for (long retries = RESTORE_GRACE.dividedBy(RETRY_PAUSE); ; retries--) {
      try {
        table.commit(nonce, facts);
        return;
      } catch (SQLException e) {
        if (!Sql.isMissing(e) || retries < 0) {
          throw e;
        }
      }
      if (retries == 0) {
        prepare();
      } else {
        Thread.sleep(RETRY_PAUSE.toMillis());
      }
    }
  }

  private void prepare() throws SQLException, SourceSetupException {
    check();
    ServerFacts.require(Stream.ofNullable(table.problem(facts.account())).toList());
    table.createIfAbsent();
  }

  private void check() throws SQLException, SourceSetupException {
    ServerFacts.read(sql).require().requireServer(facts.origin());
    claimed = claimed || table.claim();
    checkedNanos = System.nanoTime();
  }
}
