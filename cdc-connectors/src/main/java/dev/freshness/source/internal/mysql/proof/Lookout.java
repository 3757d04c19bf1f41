package dev.freshness.source.internal.mysql.proof;

import dev.freshness.protocol.internal.wire.Origin;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.epoch.Epoch;
import dev.freshness.source.internal.mysql.server.Server;
import dev.freshness.source.internal.mysql.server.ServerFacts;
import dev.freshness.source.internal.mysql.server.Sql;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Finds out, on new connections, what those that are open cannot show: that the URL now leads to
 * another server, and whether a mark that is slow to commit is still being worked on. A commit has
 * no time limit, since it waits its turn behind a large transaction, a backup's lock or a replica.
 */
final class Lookout {
  private static final Logger log = LoggerFactory.getLogger(Lookout.class);
  private static final Duration TICK = Duration.ofMillis(250);

  private final Server server;
  private final ServerFacts facts;
  private final Fence fence;
  private final long marksSession;
  private final Duration recheckInterval;
  private long reportedMark;
  private long unseenMark;

  Lookout(
      Server server, ServerFacts facts, Fence fence, long marksSession, Duration recheckInterval) {
    this.server = server;
    this.facts = facts;
    this.fence = fence;
    this.marksSession = marksSession;
    this.recheckInterval = recheckInterval;
  }

  /** Returns only by throwing: at what must end the epoch, or once that has ended. */
  void watch(Epoch epoch) throws Exception {
    Duration patience = server.patience();
    long lookedNanos = System.nanoTime();
    while (!epoch.await(new CompletableFuture<>(), TICK)) {
      long overdue = fence.overdue(patience);
      boolean suspect = overdue != 0 && overdue != reportedMark;
      Duration interval = overdue == 0 ? recheckInterval : patience;
      if (suspect || System.nanoTime() - lookedNanos >= interval.toNanos()) {
        look(overdue);
        lookedNanos = System.nanoTime();
      }
    }
  }

  private void look(long overdue) throws SQLException, SourceSetupException {
    Origin reached;
    try (Sql sql = server.connect()) {
      reached = ServerFacts.readOrigin(sql);
      if (overdue != 0 && reached.equals(facts.origin())) {
        follow(overdue, sql);
      }
    } catch (SQLException | SourceSetupException e) {
      if (overdue != 0) {
        throw e;
      }
      // A server that has no connection to spare still logs, and marks still prove that.
      log.debug("Could not check that source.url still leads to the same server", e);
      return;
    }
    facts.requireServer(reached);
  }

  private void follow(long mark, Sql sql) throws SQLException {
    List<String> states =
        sql.list(
            "SELECT state FROM information_schema.processlist WHERE id = ? AND command <> 'Sleep'",
            row -> String.valueOf(row.getString(1)),
            Long.toString(marksSession));
    if (states.isEmpty()) {
      // The first time, its answer may be on the way.
      if (unseenMark == mark) {
        throw new SQLException("the answer to a mark's commit was lost", "08006");
      }
      unseenMark = mark;
    } else if (reportedMark != mark) {
      reportedMark = mark;
      log.warn("Keyspaces are on TTL until a mark commits. Its session says: {}", states.get(0));
    }
  }
}
