package dev.freshness.source.internal.mysql;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.update;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.freshness.harness.internal.Waits;
import dev.freshness.source.internal.setup.Finding;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

/** Semi-synchronous replication, which the MySQL binary of the tests lacks. */
abstract class SemiSyncContract extends ReplicaContract {
  private static final String WAITING = "state LIKE 'Waiting for semi-sync%'";

  @Test
  void aMarkWaitsWhileACommitIsInTheLogButNotYetVisibleAndAcknowledgesNothing() throws Exception {
    serve(capture("items"));
    long mark;
    CompletableFuture<Void> write;
    try {
      stallSemiSyncReplica();
      write = CompletableFuture.runAsync(() -> database.execute("UPDATE items SET name = 'uno'"));
      awaitSession(WAITING);
      mark = feed.mark();
      awaitSession("info LIKE 'UPDATE %freshness_marks%'");

      assertThat(feed.marksWithin(mark, A_WHILE)).isFalse();
      assertThat(database.query("SELECT name FROM items")).isEqualTo("one");
      assertThat(status("clients")).isEqualTo("1");
    } finally {
      endSemiSync();
    }

    assertThat(feed.awaitMark(mark)).containsExactly(update("items", 1L, "uno", 7L));
    assertThat(database.query("SELECT name FROM items")).isEqualTo("uno");
    write.join();
  }

  @Test
  void endingAnEpochDoesNotReleaseACommitThatWaitsInAMarksGroup() throws Exception {
    serve(capture("items"));
    CompletableFuture<Void> write;
    try {
      stallSemiSyncReplica();
      root.execute("SET GLOBAL binlog_commit_wait_count = 2, binlog_commit_wait_usec = 30000000");
      feed.mark();
      awaitSession("state = 'Commit' AND info LIKE '%freshness_marks%'");
      write = CompletableFuture.runAsync(() -> database.execute("UPDATE items SET name = 'uno'"));
      awaitSession(WAITING);

      feed.close();

      Waits.sleep(A_WHILE);
      assertThat(database.query("SELECT name FROM items")).isEqualTo("one");
    } finally {
      root.execute("SET GLOBAL binlog_commit_wait_count = 0");
      endSemiSync();
    }
    write.join();
  }

  @Test
  void noMarkIsCommittedThatWouldTimeOutAndSwitchTheWaitOff() throws Exception {
    serve(capture("items"));
    try {
      root.execute(
          "SET GLOBAL rpl_semi_sync_master_timeout = 1, rpl_semi_sync_master_enabled = ON");

      assertThat(feed.marksWithin(feed.mark(), Duration.ofMillis(200))).isFalse();
      feed.awaitStopped("semi-synchronous replica is away");
      assertThat(failures())
          .extracting(Finding::message)
          .singleElement()
          .asString()
          .contains("is away");
      // It is no mistake in the set-up, so a source that starts now waits too.
      feed.close();
      start(capture("items"));
      feed.awaitStopped("semi-synchronous replica is away");
      assertThat(status("status")).isEqualTo("ON");
    } finally {
      root.execute("SET GLOBAL rpl_semi_sync_master_enabled = OFF");
    }

    feed.awaitServed("items");
  }

  private void stallSemiSyncReplica() {
    replicaRoot.execute("STOP SLAVE", "SET GLOBAL rpl_semi_sync_slave_enabled = ON", "START SLAVE");
    await().atMost(Duration.ofMinutes(1)).until(() -> status("clients").equals("1"));
    root.execute(
        "SET GLOBAL rpl_semi_sync_master_wait_point = AFTER_SYNC,"
            + " rpl_semi_sync_master_timeout = 60000, rpl_semi_sync_master_enabled = ON");
    replica.process().pause();
  }

  private void endSemiSync() {
    replica.process().resume();
    root.execute("SET GLOBAL rpl_semi_sync_master_enabled = OFF");
    replicaRoot.execute("STOP SLAVE", "SET GLOBAL rpl_semi_sync_slave_enabled = OFF");
    server.endBinlogSessions("root");
    await().atMost(Duration.ofMinutes(1)).until(() -> status("clients").equals("0"));
  }

  private String status(String name) {
    return root.query(
        "SELECT variable_value FROM information_schema.global_status"
            + " WHERE variable_name = 'rpl_semi_sync_master_"
            + name
            + "'");
  }
}
