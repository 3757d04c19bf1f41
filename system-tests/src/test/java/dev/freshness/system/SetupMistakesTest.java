package dev.freshness.system;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.harness.internal.BrokerProcess;
import dev.freshness.harness.internal.Postgres;
import dev.freshness.harness.internal.PostgresDatabase;
import java.util.Map;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Each mistake stops the broker with status 2, and with the cause and the fix in plain words. */
class SetupMistakesTest {
  private static final String TABLE = "CREATE TABLE products (id bigint PRIMARY KEY, name text)";
  private static final String PRODUCTS = "table: products, bound: 1s";

  private static PostgresDatabase database;

  @BeforeAll
  static void createTable() {
    database = SharedPostgres.newDatabase();
    database.execute(TABLE);
  }

  private static String complaint(PostgresDatabase source, String keyspace) {
    String file = BrokerProcess.source(source) + "keyspaces:\n  products: {" + keyspace + "}\n";
    try (BrokerProcess broker = new BrokerProcess(file).launch()) {
      assertThat(broker.process().awaitExit()).as(broker.output()).isEqualTo(2);
      assertThat(broker.output()).doesNotContain(source.password(), "\tat ", "Exception");
      return broker.output();
    }
  }

  @Test
  void aWrongPasswordIsNamed() {
    PostgresDatabase wrong =
        new PostgresDatabase(database.port(), database.name(), database.user(), "not-the-secret");
    assertThat(complaint(wrong, PRODUCTS))
        .contains("password authentication failed", "source.password");
  }

  @Test
  void aWrongWalLevelIsNamedWithItsStatement() {
    try (Postgres server =
        Postgres.start(Postgres.DEFAULT_VERSION, Map.of("wal_level", "replica"))) {
      PostgresDatabase shop = server.createDatabase("shop");
      shop.execute(TABLE);
      assertThat(complaint(shop, PRODUCTS))
          .contains("wal_level is replica", "ALTER SYSTEM SET wal_level = logical", "restart");
    }
  }

  @Test
  void aWrongTableIsNamed() {
    assertThat(complaint(database, "table: wares, bound: 1s"))
        .contains("wares does not exist", "create it, or correct the keyspace's table");
  }

  @Test
  void aWrongKeyColumnIsNamedWithThoseThatExist() {
    assertThat(complaint(database, PRODUCTS + ", key: [sku]"))
        .contains("has no column sku", "may name any of", "id, name");
  }

  @Test
  void anUnknownKeyIsNamedWithItsLineAndTheRightOne() {
    assertThat(complaint(database, "table: products, bund: 1s"))
        .contains("freshness.yaml:8", "bund", "bound");
  }
}
