package dev.freshness.bench.internal;

import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Traffic;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.ToIntFunction;
import java.util.random.RandomGenerator;
import javax.sql.DataSource;

/** Writes to a table at a steady rate, one row a commit. */
public final class Writers implements AutoCloseable {
  private static final int THREADS = 4;
  private static final int COMMITS_PER_CALL = 25;

  private final Traffic traffic = new Traffic();
  private final LongAdder writes = new LongAdder();
  private long startNanos = System.nanoTime();

  /** Writes to all keys alike. */
  public Writers(ItemTable table, double perSecond) {
    this(table, perSecond, random -> random.nextInt(table.keys()));
  }

  public Writers(ItemTable table, double perSecond, ToIntFunction<RandomGenerator> keys) {
    for (int i = 0; i < THREADS; i++) {
      traffic.paced(
          perSecond / THREADS,
          random -> {
            table.write(keys.applyAsInt(random));
            writes.increment();
          });
    }
  }

  private Writers() {}

  /**
   * Writes to all keys alike from a procedure in PostgreSQL, for a rate at which a call for each
   * commit would leave the broker no core. The ledger learns of each a few milliseconds late.
   */
  public static Writers inDatabase(DataSource database, ItemTable table, double perSecond) {
    String procedure = "write_" + table.name();
    execute(
        database,
        """
        CREATE OR REPLACE PROCEDURE %s(ids int[]) LANGUAGE plpgsql AS $$
        DECLARE each int;
        BEGIN
          FOREACH each IN ARRAY ids LOOP
            UPDATE %s SET version = version + 1 WHERE id = each;
            COMMIT;
          END LOOP;
        END $$
        """
            .formatted(procedure, table.name()));
    Writers writers = new Writers();
    writers.traffic.paced(
        perSecond / COMMITS_PER_CALL,
        random -> {
          int[] keys = random.ints(COMMITS_PER_CALL, 0, table.keys()).toArray();
          execute(database, "CALL " + procedure + "(?)", (Object) keys);
          for (int key : keys) {
            table.ledger().committed(key, table.ledger().latest(key) + 1);
          }
          writers.writes.add(keys.length);
        });
    return writers;
  }

  private static void execute(DataSource database, String sql, Object... parameters) {
    try (Connection connection = database.getConnection();
        PreparedStatement statement = connection.prepareStatement(sql)) {
      for (int i = 0; i < parameters.length; i++) {
        statement.setObject(i + 1, parameters[i]);
      }
      statement.execute();
    } catch (SQLException e) {
      throw new IllegalStateException(e.getMessage(), e);
    }
  }

  public void restartCount() {
    writes.reset();
    startNanos = System.nanoTime();
  }

  /** Returns the rate that the machine has allowed. */
  public double perSecond() {
    return writes.doubleValue() * 1e9 / (System.nanoTime() - startNanos);
  }

  @Override
  public void close() {
    traffic.close();
  }
}
