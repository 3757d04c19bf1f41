package dev.freshness.examples.shop;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.freshness.harness.internal.BrokerProcess;
import dev.freshness.harness.internal.Postgres;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.isolated.internal.IsolatedBroker;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.Test;
import org.springframework.boot.SpringApplication;
import org.springframework.context.ConfigurableApplicationContext;

/** Runs the example from its own schema, broker file and properties. */
class ShopTest {
  private static final long PAST_THE_BOUND_MILLIS = 501;

  private PostgresDatabase database;
  private String port;

  @Test
  void aPageFollowsPlainSqlOnAnyOfThreeTablesAndIsOtherwiseNotBuiltAgain() throws Exception {
    try (Postgres postgres = Postgres.start();
        BrokerProcess broker = launchBroker(postgres);
        ConfigurableApplicationContext shop = startShop(broker)) {
      broker.awaitReady();
      port = shop.getEnvironment().getProperty("local.server.port");

      assertThat(retainedPage()).contains("Corner Cafe", "Kettle", "Teapot");
      assertThat(pageAfter("UPDATE customers SET name = 'Corner Bar' WHERE id = 1"))
          .contains("Corner Bar");
      retainedPage();
      assertThat(pageAfter("UPDATE products SET unit_price = 20 WHERE id = 2"))
          .contains("\"amount\":40.00");
      retainedPage();
      assertThat(get("/customers/2")).doesNotContain("Kettle");
      assertThat(pageAfter("UPDATE orders SET customer_id = 2 WHERE id = 1"))
          .doesNotContain("Kettle");
      assertThat(get("/customers/2")).contains("Kettle");

      assertThatThrownBy(() -> get("/customers/3")).isInstanceOf(FileNotFoundException.class);
      Awaitility.await()
          .atMost(Duration.ofSeconds(90))
          .until(() -> get("/actuator/health/freshness").contains("\"status\":\"UP\""));
    }
  }

  private BrokerProcess launchBroker(Postgres postgres) throws IOException {
    database = postgres.createDatabase("shop");
    database.execute(Files.readString(Path.of("schema.sql")));
    return IsolatedBroker.launch(
        new BrokerProcess(Files.readString(Path.of("freshness.yaml")))
            .environment("SHOP_DB_URL", database.url())
            .environment("SHOP_DB_USER", database.user())
            .environment("SHOP_DB_PASSWORD", database.password()));
  }

  private ConfigurableApplicationContext startShop(BrokerProcess broker) {
    return SpringApplication.run(
        ShopApplication.class,
        "--SHOP_DB_URL=" + database.url(),
        "--SHOP_DB_USER=" + database.user(),
        "--SHOP_DB_PASSWORD=" + database.password(),
        "--server.port=0",
        "--freshness.brokers=" + broker.address());
  }

  /** Returns the page once one build of it, known by its time, has outlived the bound. */
  private String retainedPage() throws IOException {
    Awaitility.await()
        .atMost(Duration.ofSeconds(90))
        .until(
            () -> {
              String page = get("/customers/1");
              Thread.sleep(PAST_THE_BOUND_MILLIS);
              return page.contains("builtAt") && get("/customers/1").equals(page);
            });
    return get("/customers/1");
  }

  private String pageAfter(String sql) throws Exception {
    database.execute(sql);
    Thread.sleep(PAST_THE_BOUND_MILLIS);
    return get("/customers/1");
  }

  private String get(String path) throws IOException {
    try (InputStream body = URI.create("http://127.0.0.1:" + port + path).toURL().openStream()) {
      return new String(body.readAllBytes(), UTF_8);
    }
  }
}
