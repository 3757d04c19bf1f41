package dev.freshness.spring;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.agent.FreshCache;
import dev.freshness.harness.internal.BrokerProcess;
import dev.freshness.harness.internal.Postgres;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.harness.internal.TcpProxy;
import dev.freshness.isolated.internal.IsolatedBroker;
import dev.freshness.spring.app.Catalog;
import dev.freshness.spring.app.Probe;
import dev.freshness.spring.app.TestApplication;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.awaitility.Awaitility;
import org.awaitility.core.ThrowingRunnable;
import org.springframework.boot.SpringApplication;
import org.springframework.cache.CacheManager;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.jdbc.core.JdbcTemplate;

/** One database, broker and application for all tests in this JVM, which they do not outlive. */
final class Shop {
  static final String NAME = "shop-under-test";
  static final Duration BOUND = Duration.ofMillis(250);

  private static final String KEYSPACES =
      """
      keyspaces:
        products: {table: public.products, bound: 250ms}
        slow: {table: public.products, bound: 24h}
        all_products: {table: public.products, key: [], bound: 250ms}
        prices: {table: public.prices, bound: 250ms}
        files: {table: public.files, bound: 250ms}
        visits: {table: public.visits, bound: 250ms}
        tickets: {table: public.tickets, bound: 250ms}
        stock: {table: public.stock, bound: 250ms}
      """;

  private static final AtomicLong ids = new AtomicLong();

  static final PostgresDatabase database;
  static final TcpProxy link;
  static final ConfigurableApplicationContext context;
  static final Catalog catalog;
  static final Probe probe;
  static final JdbcTemplate jdbc;

  static {
    database = Postgres.start().createDatabase("shop");
    database.execute(
        "CREATE TABLE products (id bigint PRIMARY KEY, name text)",
        "CREATE TABLE prices (id bigint PRIMARY KEY, cents int)",
        "INSERT INTO products SELECT id, 'old' FROM generate_series(1, 1000) id",
        "INSERT INTO prices SELECT id, 1 FROM products",
        "CREATE TABLE files (digest bytea PRIMARY KEY, name text)",
        "CREATE TABLE tickets (id uuid PRIMARY KEY, name text)",
        "CREATE TABLE visits (day date, local_at timestamp, seen_at timestamptz, paid bool,"
            + " device bytea, name text, PRIMARY KEY (day, local_at, seen_at, paid, device))",
        "CREATE TABLE stock (shop_id int, product_id int, count int,"
            + " PRIMARY KEY (shop_id, product_id))");
    BrokerProcess broker =
        IsolatedBroker.launch(new BrokerProcess(BrokerProcess.source(database) + KEYSPACES));
    link = new TcpProxy(broker.port());
    context =
        SpringApplication.run(
            TestApplication.class,
            "--server.address=127.0.0.1",
            "--server.port=0",
            "--spring.datasource.url=" + database.url(),
            "--spring.datasource.username=" + database.user(),
            "--spring.datasource.password=" + database.password(),
            "--spring.datasource.hikari.data-source-properties.ApplicationName=" + NAME,
            "--spring.jpa.open-in-view=true",
            "--management.endpoint.health.show-details=always",
            "--freshness.brokers=" + link.address(),
            "--freshness.caches.pages.derived=true",
            "--freshness.caches.entities.keyspace=slow",
            "--freshness.caches.products_by_alias.keyspace=products",
            "--freshness.caches.stock_misnamed.keyspace=stock");
    catalog = context.getBean(Catalog.class);
    probe = context.getBean(Probe.class);
    jdbc = context.getBean(JdbcTemplate.class);
    broker.awaitReady();
    awaitBroker();
  }

  private Shop() {}

  static void awaitBroker() {
    eventually(
        () -> {
          assertThat(cache("products").status().isProven()).isTrue();
          assertThat(cache("slow").status().bound()).isPresent();
          assertThat(cache("entities").status().bound()).isPresent();
        });
  }

  static FreshCache<?, ?> cache(String name) {
    return (FreshCache<?, ?>) context.getBean(CacheManager.class).getCache(name).getNativeCache();
  }

  /** Returns an id that has no product. */
  static long unusedId() {
    return 1000 + ids.incrementAndGet();
  }

  /** Returns a product named "old" that no test has used. */
  static long newProduct() {
    return ids.incrementAndGet();
  }

  static void rename(long id, String name) {
    jdbc.update("UPDATE products SET name = ? WHERE id = ?", name, id);
  }

  static void outwaitBound() {
    long end = System.nanoTime() + BOUND.toNanos() + 1_000_000;
    while (System.nanoTime() < end) {
      LockSupport.parkNanos(end - System.nanoTime());
    }
  }

  /** Shows what a TTL cannot do. It may take several tries, as a late watermark costs a reload. */
  static void assertRetained(long id, Callable<?> read) {
    eventually(
        () -> {
          read.call();
          int reads = probe.reads(id);
          outwaitBound();
          read.call();
          assertThat(probe.reads(id)).isEqualTo(reads);
        });
  }

  static void eventually(ThrowingRunnable assertions) {
    Awaitility.await()
        .atMost(Duration.ofSeconds(90))
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(10))
        .pollInSameThread()
        .untilAsserted(assertions);
  }

  static <T> FutureTask<T> onNewThread(Callable<T> call) {
    FutureTask<T> task = new FutureTask<>(call);
    new Thread(task).start();
    return task;
  }

  static String http(String path) {
    String port = context.getEnvironment().getProperty("local.server.port");
    try (InputStream body = URI.create("http://127.0.0.1:" + port + path).toURL().openStream()) {
      return new String(body.readAllBytes(), StandardCharsets.UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
