package dev.freshness.bench.internal.sql;

import dev.freshness.bench.internal.peers.CountingSockets;
import dev.freshness.harness.internal.Database;
import dev.freshness.harness.internal.Ledger;
import dev.freshness.harness.internal.Zipf;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.locks.LockSupport;
import org.HdrHistogram.Histogram;

/**
 * Sends the shop requests at a steady rate. One in twenty is a write, and a third of those are made
 * by another program. Pages and ordering customers follow Zipf's law; prices change evenly.
 */
final class ShopRun {
  private static final int REQUESTS_PER_SECOND = 1_000;

  /** The first two are for each request. */
  record Outcome(
      double queries,
      double roundTrips,
      long requests,
      double p50Micros,
      double p99Micros,
      long overBound) {}

  private final Shop shop;
  private final Database database;
  private final SplittableRandom random = new SplittableRandom(1);
  private final Zipf products = new Zipf(Shop.PRODUCTS);
  private final Zipf categories = new Zipf(Shop.CATEGORIES);
  private final Zipf customers = new Zipf(Shop.CUSTOMERS);
  private final Ledger ledger = new Ledger(Shop.PRODUCTS);
  private final Histogram readNanos = new Histogram(2);
  private int nextOrder = Shop.ORDERS;
  private long overBound;

  ShopRun(Shop shop, Database database) {
    this.shop = shop;
    this.database = database;
  }

  /** Reads every page until the code is compiled and the caches are full, and then runs a while. */
  void warm(Duration length) throws SQLException {
    long end = System.nanoTime() + length.toNanos() * 2 / 3;
    for (int id = 0; id < 2 * Shop.PRODUCTS || System.nanoTime() < end; id++) {
      shop.productPage(id % Shop.PRODUCTS);
      shop.categoryPage(id % Shop.CATEGORIES);
      shop.customerPage(id % Shop.CUSTOMERS);
    }
    measure(length.dividedBy(3));
  }

  Outcome measure(Duration length) throws SQLException {
    readNanos.reset();
    overBound = 0;
    long requests = length.toMillis() * REQUESTS_PER_SECOND / 1000;
    try (Connection outside = database.connect();
        Statement other = outside.createStatement()) {
      long queries = shop.queries();
      long roundTrips = CountingSockets.writes();
      long start = System.nanoTime();
      for (long i = 0; i < requests; i++) {
        LockSupport.parkNanos(start + i * 1_000_000_000 / REQUESTS_PER_SECOND - System.nanoTime());
        if (random.nextInt(20) == 0) {
          write(other);
        } else {
          read();
        }
      }
      return new Outcome(
          (double) (shop.queries() - queries) / requests,
          (double) (CountingSockets.writes() - roundTrips) / requests,
          requests,
          readNanos.getValueAtPercentile(50) / 1e3,
          readNanos.getValueAtPercentile(99) / 1e3,
          overBound);
    }
  }

  private void read() {
    long start = System.nanoTime();
    List<Shop.Product> shown =
        switch (random.nextInt(3)) {
          case 0 -> shop.productPage(products.next(random));
          case 1 -> shop.categoryPage(categories.next(random));
          default -> shop.customerPage(customers.next(random));
        };
    readNanos.recordValue(System.nanoTime() - start);
    long bound = SqlSuite.BOUND.toNanos();
    if (shown.stream().anyMatch(p -> ledger.stalenessNanos(p.id, p.revision, start) > bound)) {
      overBound++;
    }
  }

  private void write(Statement other) throws SQLException {
    boolean outside = random.nextInt(3) == 0;
    if (random.nextBoolean()) {
      int product = random.nextInt(Shop.PRODUCTS);
      ledger.committed(product, outside ? raisePrice(other, product) : shop.raisePrice(product));
    } else if (outside) {
      other.execute(
          "insert into orders values (%d, %d, %d, 1)"
              .formatted(nextOrder++, customers.next(random), products.next(random)));
    } else {
      shop.order(nextOrder++, customers.next(random), products.next(random));
    }
  }

  private static long raisePrice(Statement other, int product) throws SQLException {
    String sql = "update products set price = price + 1, revision = revision + 1 where id = ";
    try (ResultSet row = other.executeQuery(sql + product + " returning revision")) {
      row.next();
      return row.getLong(1);
    }
  }
}
