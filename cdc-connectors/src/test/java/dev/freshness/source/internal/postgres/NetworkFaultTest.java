package dev.freshness.source.internal.postgres;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.update;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.harness.internal.TcpProxy;
import dev.freshness.harness.internal.Waits;
import dev.freshness.source.internal.Feed;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class NetworkFaultTest {
  @Test
  void aLogThatIsSilentBetweenTwoMarksKeepsItsEpoch() throws Exception {
    PostgresDatabase database = Servers.newDatabase(14);
    try (Feed feed = new Feed(new PostgresSource(Servers.settings(database)))) {
      feed.sync();

      Waits.sleep(Duration.ofSeconds(3));

      assertThat(feed.sync()).isEmpty();
    }
  }

  @Test
  void aLinkThatSwallowsPacketsEndsTheEpochAndItsDeadSessionsDoNotBlockTheNext() throws Exception {
    PostgresDatabase direct = Servers.newDatabase(14);
    direct.execute("CREATE TABLE t (id int PRIMARY KEY)");
    try (TcpProxy link = new TcpProxy(direct.port())) {
      PostgresDatabase linked =
          new PostgresDatabase(link.port(), direct.name(), direct.user(), direct.password());
      try (Feed feed = new Feed(new PostgresSource(Servers.settings(linked)), capture("t"))) {
        feed.awaitServed("t");

        // The server goes on believing in the old sessions, which hold the slot and its claim.
        link.swallow();
        link.heal();

        assertThat(feed.awaitStopped("")).containsAnyOf("no connection", "no mark has come back");
        feed.awaitServed("t");
        direct.execute("INSERT INTO t VALUES (1)");
        assertThat(feed.sync()).containsExactly(update("t", 1L));
      }
    }
  }
}
