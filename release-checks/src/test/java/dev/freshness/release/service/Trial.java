package dev.freshness.release.service;

import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * What each service does with its cache. It has no test library, as it runs in a user's project.
 */
final class Trial {
  static final String BROKER = System.getenv("BROKER");
  static final long PRODUCT = Long.parseLong(System.getenv("PRODUCT"));

  private static final int PAST_THE_BOUND_MILLIS = 550;
  private static final AtomicInteger loads = new AtomicInteger();

  private Trial() {}

  static Path file(String name) {
    return Path.of(System.getenv("CERTIFICATES"), name);
  }

  static String load(long id) {
    loads.incrementAndGet();
    return query("SELECT name FROM products WHERE id = " + id);
  }

  private static String query(String sql) {
    try (Connection connection =
            DriverManager.getConnection(
                System.getenv("DATABASE_URL"),
                System.getenv("DATABASE_USER"),
                System.getenv("DATABASE_PASSWORD"));
        Statement statement = connection.createStatement();
        ResultSet row = statement.executeQuery(sql)) {
      return row.next() ? row.getString(1) : "";
    } catch (SQLException e) {
      throw new IllegalStateException(e);
    }
  }

  /** Reads until the value has outlived its bound without a load, and then changes the row. */
  static void run(Callable<String> read) throws Exception {
    String retained = read.call();
    for (int before = -1; before != loads.get(); ) {
      before = loads.get();
      Thread.sleep(PAST_THE_BOUND_MILLIS);
      retained = read.call();
    }
    query("UPDATE products SET name = 'new' WHERE id = " + PRODUCT + " RETURNING name");
    Thread.sleep(PAST_THE_BOUND_MILLIS);
    System.out.println("retained " + retained + ", then read " + read.call());
  }
}
