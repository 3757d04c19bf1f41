package dev.freshness.bench.internal.sql;

import com.zaxxer.hikari.HikariDataSource;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.bench.internal.Figures;
import dev.freshness.bench.internal.Goal;
import dev.freshness.bench.internal.Samples;
import dev.freshness.harness.internal.Database;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Waits;
import dev.freshness.sql.FreshDataSource;
import dev.freshness.sql.SqlStats;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.util.function.LongSupplier;
import java.util.function.ToLongFunction;
import javax.sql.DataSource;

/**
 * Times whole JDBC rounds of one key lookup: connection, prepare, execute, read and close. Each
 * kind takes turns with the bare pool on the same connection, in short bursts, so that both meet
 * the same machine.
 */
final class Rounds {
  private static final int ROWS = 200_000;
  private static final int HOT_KEYS = 1_000;
  private static final int BURST = 300;
  private static final String LOOKUP = "select id, name, price, stock from parts where id = ?";
  private static final String LEFT_ALONE = LOOKUP + " /* left alone */";

  private final Database database;
  private final FreshnessAgent agent;
  private long nextHot;
  private long nextCold;

  Rounds(Database database, FreshnessAgent agent) {
    this.database = database;
    this.agent = agent;
  }

  void measure(Duration warmUp, Duration length, Figures figures) throws SQLException {
    database.execute(
        "create table parts (id bigint primary key, name text, price numeric(9, 2), stock int)",
        "insert into parts select n, 'A plain part, number ' || n, n % 997, n % 50"
            + " from generate_series(0, "
            + ROWS
            + ") n",
        "vacuum analyze parts");
    try (HikariDataSource pool = ItemTable.pool(database, 1);
        FreshDataSource fresh =
            FreshDataSource.builder(pool, agent).passThrough(LEFT_ALONE::equals).build()) {
      Waits.until("a hit", () -> hits(fresh));
      run(pool, fresh, warmUp, new Figures());
      run(pool, fresh, length, figures);
    }
  }

  private static boolean hits(FreshDataSource fresh) {
    try {
      round(fresh, LOOKUP, 0);
      return fresh.stats().hits() > 0;
    } catch (SQLException e) {
      throw new IllegalStateException(e);
    }
  }

  private void run(DataSource pool, FreshDataSource fresh, Duration length, Figures figures)
      throws SQLException {
    Kind hit = new Kind(LOOKUP, () -> nextHot++ % HOT_KEYS, SqlStats::hits);
    Kind passed = new Kind(LEFT_ALONE, () -> nextHot++ % HOT_KEYS, SqlStats::passes);
    Kind miss = new Kind(LOOKUP, () -> HOT_KEYS + nextCold++ % (ROWS - HOT_KEYS), SqlStats::misses);
    for (long end = System.nanoTime() + length.toNanos(); System.nanoTime() < end; ) {
      hit.takeTurns(pool, fresh);
      passed.takeTurns(pool, fresh);
      miss.takeTurns(pool, fresh);
    }
    hit.put("hit", figures);
    passed.put("passedThrough", figures);
    miss.put("miss", figures);
    figures.put("hitTimesAsFast", 1 / hit.ratios.median(), Goal.atLeast(15));
    figures.put("passedThroughTimesAsLong", passed.ratios.median(), Goal.atMost(1.05));
    figures.put("missTimesAsLong", miss.ratios.median(), Goal.atMost(1.25));
  }

  /** Returns something of each column, so that no reading can be optimised away. */
  private static long round(DataSource source, String sql, long id) throws SQLException {
    try (Connection connection = source.getConnection();
        PreparedStatement statement = connection.prepareStatement(sql)) {
      statement.setLong(1, id);
      try (ResultSet row = statement.executeQuery()) {
        if (!row.next() || row.getLong(1) != id) {
          throw new IllegalStateException("the lookup of " + id + " gave no such row");
        }
        return row.getString(2).length() + (long) row.getBigDecimal(3).scale() + row.getInt(4);
      }
    }
  }

  /** One way for a round to go. */
  private static final class Kind {
    final Samples ratios = new Samples();
    private final Samples bare = new Samples();
    private final Samples wrapped = new Samples();
    private final String sql;
    private final LongSupplier keys;
    private final ToLongFunction<SqlStats> counter;
    private long rounds;
    private long counted;

    Kind(String sql, LongSupplier keys, ToLongFunction<SqlStats> counter) {
      this.sql = sql;
      this.keys = keys;
      this.counter = counter;
    }

    void takeTurns(DataSource pool, FreshDataSource fresh) throws SQLException {
      double bareMicros = burst(pool);
      // The bare pool has broken the seal, which an application would not.
      round(fresh, LEFT_ALONE, 0);
      long before = counter.applyAsLong(fresh.stats());
      double wrappedMicros = burst(fresh);
      counted += counter.applyAsLong(fresh.stats()) - before;
      rounds += BURST;
      bare.add(bareMicros);
      wrapped.add(wrappedMicros);
      ratios.add(wrappedMicros / bareMicros);
    }

    private double burst(DataSource source) throws SQLException {
      long read = 0;
      long start = System.nanoTime();
      for (int i = 0; i < BURST; i++) {
        read += round(source, sql, keys.getAsLong());
      }
      long nanos = System.nanoTime() - start;
      if (read == 0) {
        throw new IllegalStateException("nothing was read");
      }
      return nanos / 1e3 / BURST;
    }

    void put(String name, Figures figures) {
      figures.put("round." + name + ".barePoolMicros", bare.median());
      figures.put("round." + name + ".wrappedMicros", wrapped.median());
      figures.put("round." + name + ".shareOfThatKind", (double) counted / rounds);
    }
  }
}
