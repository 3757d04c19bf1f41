package dev.freshness.source.internal.kafka.debezium;

import static dev.freshness.source.internal.Feed.capture;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.source.internal.Feed;
import dev.freshness.source.internal.postgres.PostgresSource;
import dev.freshness.source.internal.postgres.Servers;
import dev.freshness.source.internal.postgres.server.Server;
import dev.freshness.source.internal.postgres.server.Sql;
import java.sql.Connection;
import java.sql.DriverManager;
import java.util.Set;
import org.junit.jupiter.api.Test;

class GroundTest {
  @Test
  void aSlotThatNobodyReadsIsNoRivalButANewOneIsAChangeAndAStandbyIsInDoubt() throws Exception {
    PostgresDatabase database = Servers.newDatabase(18);
    PostgresDatabase admin = Servers.server(18).superuser(database.name());
    database.execute("CREATE TABLE t (id int PRIMARY KEY)");
    String create = "SELECT pg_create_logical_replication_slot('%s', 'pgoutput')";
    String physical = "?replication=true&preferQueryMode=simple&assumeMinServerVersion=14";
    try (Feed reader = new Feed(new PostgresSource(Servers.settings(database)), capture("t"));
        Sql sql = new Server(Servers.settings(database)).connect()) {
      reader.awaitServed("t");
      database.execute(create.formatted("idle"));
      Ground ground = new Ground(sql, database.name(), () -> Set.of("harmless"));

      database.execute(create.formatted("harmless"));
      assertThat(ground.change()).isNull();
      assertThat(ground.rivals()).isEmpty();
      try (Connection standby =
          DriverManager.getConnection(admin.url() + physical, admin.user(), admin.password())) {
        assertThat(ground.rivals()).containsExactly("one on a standby");
      }
      database.execute(create.formatted("unknown"));
      assertThat(ground.change()).contains("a new reader");
    } finally {
      database.execute(
          "SELECT pg_drop_replication_slot(slot_name) FROM pg_replication_slots"
              + " WHERE database = current_database()");
    }
  }
}
