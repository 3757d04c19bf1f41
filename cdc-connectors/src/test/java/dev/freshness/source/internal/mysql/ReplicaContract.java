package dev.freshness.source.internal.mysql;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.update;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.freshness.harness.internal.BinlogDatabase;
import dev.freshness.harness.internal.BinlogServer;
import dev.freshness.protocol.internal.wire.Origin;
import dev.freshness.source.internal.Feed;
import dev.freshness.source.internal.setup.Finding;
import java.time.Duration;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Each test begins with a second, writable server that replicates the shared one. */
abstract class ReplicaContract extends SourceFixture {
  static BinlogServer replica;

  final BinlogDatabase copy = database.through(replica.port());
  final BinlogDatabase replicaRoot = replica.root(database.name());

  @BeforeAll
  static void startReplica() {
    replica = SharedServer.another();
    replica.follow(SharedServer.get());
  }

  @AfterAll
  static void stopReplica() {
    replica.close();
  }

  @BeforeEach
  final void awaitReplica() {
    await()
        .pollInterval(Duration.ofMillis(20))
        .atMost(Duration.ofMinutes(1))
        .ignoreExceptions()
        .until(() -> copy.query("SELECT id FROM items") != null);
  }

  @AfterEach
  final void followAgain() {
    promote();
    replica.follow(server);
  }

  final void promote() {
    replicaRoot.execute("STOP SLAVE", "RESET SLAVE ALL");
  }

  @Test
  void aReplicaIsRefusedRunningOrStoppedAndIsNeverWrittenUntilItIsPromoted() throws Exception {
    serve(capture("items"));
    feed.close();
    String nonce = nonce(root);
    await().ignoreExceptions().until(() -> nonce.equals(nonce(copy)));
    settings = SharedServer.settings(copy);

    assertThat(refusal()).contains("is a replica");
    replicaRoot.execute("STOP SLAVE");
    assertThat(refusal()).contains("is a replica", "RESET SLAVE ALL");
    assertThat(failures())
        .extracting(Finding::message)
        .singleElement()
        .asString()
        .contains("is a replica");
    assertThat(new MySqlSetup(settings).teardown().get(0).message()).contains("on the primary");
    assertThat(nonce(copy)).isEqualTo(nonce);

    promote();
    serve(capture("items"));
  }

  @Test
  void aServerThatBecomesAReplicaTakesNoMoreMarks() throws Exception {
    promote();
    settings = SharedServer.settings(copy);
    serve(capture("items"));

    replica.follow(server);
    String nonce = nonce(copy);

    assertThat(feed.marksWithin(feed.mark(), Duration.ofMillis(200))).isFalse();
    feed.awaitStopped("is a replica");
    assertThat(nonce(copy)).isEqualTo(nonce);
  }

  @Test
  void marksThatWereCommittedOnBothServersDoNotStopReplication() throws Exception {
    promote();
    try (Feed second = new Feed(new MySqlSource(SharedServer.settings(copy)), capture("items"))) {
      second.awaitServed("items");
    }
    replica.follow(server);

    serve(capture("items"));
    database.execute("UPDATE items SET name = 'uno'");

    await()
        .atMost(Duration.ofSeconds(30))
        .until(() -> "uno".equals(copy.query("SELECT name FROM items")));
  }

  @Test
  void anAddressThatMovesIsFollowedThoughTheOldServerStaysWritable() throws Exception {
    try (Forwarder address = new Forwarder(server.port())) {
      settings = SharedServer.settings(database.through(address.port()));
      recheckInterval = Duration.ZERO;
      promote();
      serve(capture("items"));
      Origin first = feed.shape("items").origin();

      address.target = replica.port();

      feed.awaitStopped("another server");
      assertThat(feed.awaitServed("items").shape("items").origin().getServer())
          .isNotEqualTo(first.getServer());
      copy.execute("UPDATE items SET name = 'uno'");
      assertThat(feed.sync()).contains(update("items", 1L, "uno", 7L));
    }
  }
}
