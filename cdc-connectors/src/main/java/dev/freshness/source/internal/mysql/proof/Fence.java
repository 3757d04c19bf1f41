package dev.freshness.source.internal.mysql.proof;

import dev.freshness.source.internal.Problem;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.epoch.Epoch;
import dev.freshness.source.internal.epoch.Marks.Mark;
import dev.freshness.source.internal.mysql.server.MarksTable;
import dev.freshness.source.internal.mysql.server.Server;
import dev.freshness.source.internal.mysql.server.ServerFacts;
import dev.freshness.source.internal.mysql.server.Sql;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Commits marks, and holds each back until everything before it in the log is visible to queries.
 *
 * <p>The server sends a transaction's log before InnoDB commits it: much earlier, if it waits for a
 * semi-synchronous replica. But InnoDB commits in the log's order. So once a mark's own commit has
 * returned, so have all before it.
 */
final class Fence {
  private static final Logger log = LoggerFactory.getLogger(Fence.class);
  private static final Duration PATIENCE = Duration.ofSeconds(2);

  private record Commit(long sequence, CompletableFuture<Void> returned) {}

  private final Epoch epoch;
  private final Sql sql;
  private final MarksTable table;
  private final ServerFacts facts;
  private final Duration recheckInterval;
  private volatile Commit latest = new Commit(0, CompletableFuture.completedFuture(null));
  private long checkedNanos = System.nanoTime();
  private boolean claimed;

  /** Makes the marks table if need be. */
  Fence(Server server, Epoch epoch, ServerFacts facts, Duration recheckInterval)
      throws SQLException, SourceSetupException {
    this.epoch = epoch;
    this.facts = facts;
    this.recheckInterval = recheckInterval;
    sql = server.connect(epoch);
    table = new MarksTable(sql, server.marksTable());
    Problem problem = table.problem(facts.account());
    ServerFacts.require(problem == null ? List.of() : List.of(problem));
    claimed = table.claim();
    table.createIfAbsent();
  }

  /** Commits one mark at a time, and now and then checks that the settings still hold. */
  void commit(Mark mark) throws SQLException, SourceSetupException {
    Commit commit = new Commit(mark.sequence(), new CompletableFuture<>());
    latest = commit;
    table.commit(mark.nonce());
    if (facts.commitOrderIsOptional()
        && !sql.text("SELECT @@global.binlog_order_commits").equals("1")) {
      throw new SourceSetupException("binlog_order_commits was switched off");
    }
    commit.returned().complete(null);
    if (System.nanoTime() - checkedNanos >= recheckInterval.toNanos()) {
      ServerFacts.read(sql).require();
      claimed = claimed || table.claim();
      checkedNanos = System.nanoTime();
    }
  }

  /** Any mark with a higher sequence number will be committed after this call. */
  long lastMarkIssued() {
    return latest.sequence();
  }

  /** Waits until the commit of a mark that is in the log has returned. */
  void pass(Mark mark) throws InterruptedException, ExecutionException {
    Commit commit = latest;
    // A later mark is issued only after this one's commit has succeeded.
    if (commit.sequence() > mark.sequence() || commit.returned().isDone()) {
      return;
    }
    for (boolean warned = false; !epoch.await(commit.returned(), PATIENCE); warned = true) {
      if (!warned) {
        log.warn(
            "Keyspaces are on TTL until a commit that is in the log becomes visible to queries."
                + " Is a semi-synchronous replica away?");
      }
    }
  }
}
