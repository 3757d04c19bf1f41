package dev.freshness.source.internal.kafka.relay;

import static dev.freshness.source.internal.Feed.capture;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.postgres.Servers;
import dev.freshness.source.internal.postgres.catalog.Catalog;
import dev.freshness.source.internal.postgres.catalog.CatalogReader;
import dev.freshness.source.internal.postgres.catalog.Coverage;
import dev.freshness.source.internal.postgres.server.Server;
import dev.freshness.source.internal.postgres.server.Sql;
import java.util.List;
import org.junit.jupiter.api.Test;

class ForwardingTest {
  private static final Capture ITEMS = capture("items");

  @Test
  void aSenderThatCanMissAChangeToThePublicationIsNotTrustedAfterOne() throws Exception {
    PostgresDatabase database = Servers.newDatabase(14);
    database.execute(
        "CREATE TABLE items (id bigint PRIMARY KEY)", "CREATE PUBLICATION p FOR TABLE items");
    Catalog before = catalog(database);
    database.execute("ALTER PUBLICATION p DROP TABLE items", "ALTER PUBLICATION p ADD TABLE items");
    Catalog after = catalog(database);

    assertThat(cover(new Forwarding(1, "p", before), before)).isInstanceOf(Coverage.Covered.class);
    assertThat(cover(new Forwarding(1, "p", before), after))
        .isInstanceOfSatisfying(
            Coverage.Refused.class,
            refused -> assertThat(refused.problem().cause()).contains("restart"));
    assertThat(cover(new Forwarding(1, "p", after), after)).isInstanceOf(Coverage.Covered.class);
    assertThat(cover(new Forwarding(1, "p", null), after)).isInstanceOf(Coverage.Covered.class);
  }

  private static Coverage cover(Forwarding relay, Catalog catalog) {
    return Forwarding.rule(relay.describe(catalog)).of(ITEMS, catalog);
  }

  private static Catalog catalog(PostgresDatabase database) throws Exception {
    try (Sql sql = new Server(Servers.settings(database)).connect()) {
      return new CatalogReader(sql, "p").read(List.of(ITEMS));
    }
  }
}
