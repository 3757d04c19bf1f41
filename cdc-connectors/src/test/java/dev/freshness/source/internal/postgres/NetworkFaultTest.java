package dev.freshness.source.internal.postgres;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.update;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.harness.internal.TcpProxy;
import dev.freshness.source.internal.Feed;
import java.sql.Connection;
import java.sql.Statement;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class NetworkFaultTest {
  /** Both take the ten seconds of the limit on silence, so they share them. */
  @Test
  void aDeadLinkEndsTheEpochButASenderThatIsAtWorkForAsLongDoesNot() throws Exception {
    PostgresDatabase busy = Servers.newDatabase(14);
    PostgresDatabase direct = Servers.newDatabase(18);
    busy.execute("CREATE TABLE t (id int PRIMARY KEY)", "CREATE TABLE bulk (id int DEFAULT 0)");
    direct.execute("CREATE TABLE t (id int PRIMARY KEY)");
    try (TcpProxy link = new TcpProxy(direct.port());
        Feed slow = new Feed(new PostgresSource(Servers.settings(busy)), capture("t"));
        Feed cut =
            new Feed(new PostgresSource(Servers.settings(through(link, direct))), capture("t"))) {
      slow.awaitServed("t");
      cut.awaitServed("t");
      long mark;
      try (Connection admin = Servers.server(14).superuser(busy.name()).connect();
          Statement lock = admin.createStatement();
          Connection writer = busy.connect();
          Statement load = writer.createStatement()) {
        // Like a bulk load, this keeps the sender on a table of which it will send nothing.
        writer.setAutoCommit(false);
        load.execute("INSERT INTO bulk VALUES (1)");
        admin.setAutoCommit(false);
        lock.execute("LOCK pg_attrdef");
        writer.commit();
        mark = slow.mark();

        // The server goes on believing in the old sessions, which hold the slot and its claim.
        link.swallow();
        link.heal();

        assertThat(cut.awaitStopped("")).containsAnyOf("no connection", "no mark has come back");
        cut.awaitServed("t");
        direct.execute("INSERT INTO t VALUES (1)");
        assertThat(cut.sync()).containsExactly(update("t", 1L));
        assertThat(slow.marksWithin(mark, Duration.ofSeconds(1))).isFalse();
      }
      assertThat(slow.awaitMark(mark)).isEmpty();
    }
  }

  private static PostgresDatabase through(TcpProxy link, PostgresDatabase database) {
    return new PostgresDatabase(link.port(), database.name(), database.user(), database.password());
  }
}
