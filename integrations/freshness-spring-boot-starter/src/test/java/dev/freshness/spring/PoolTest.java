package dev.freshness.spring;

import static dev.freshness.spring.Shop.catalog;
import static dev.freshness.spring.Shop.context;
import static dev.freshness.spring.Shop.eventually;
import static dev.freshness.spring.Shop.jdbc;
import static dev.freshness.spring.Shop.newProduct;
import static dev.freshness.spring.Shop.onNewThread;
import static dev.freshness.spring.Shop.rename;
import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariDataSource;
import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.agent.jdbc.JdbcTable;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.FutureTask;
import java.util.function.IntFunction;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.TransactionTemplate;

/** Sixteen transactions on a pool of ten. A deadlock would end in the pool's timeout, and fail. */
class PoolTest {
  private static final int THREADS = 16;
  private static final int CONNECTIONS = 10;

  private final HikariDataSource pool = context.getBean(HikariDataSource.class);
  private final TransactionTemplate transaction =
      new TransactionTemplate(context.getBean(PlatformTransactionManager.class));
  private final List<Long> ids = Stream.generate(Shop::newProduct).limit(THREADS).toList();

  /** On the keyspace whose bound is a day, where a wrong entry would stay. */
  private final FreshCache<Long, String> names =
      JdbcTable.of(pool, "products")
          .cacheRows(
              context.getBean(FreshnessAgent.class).cache("slow", Long.class),
              row -> row.getString("name"));

  @BeforeEach
  void awaitTheBound() {
    assertThat(pool.getMaximumPoolSize()).isEqualTo(CONNECTIONS);
    eventually(() -> assertThat(names.status().bound()).isPresent());
  }

  @AfterEach
  void closeTheCache() {
    names.close();
  }

  @Test
  void aTableLoadsCommittedRowsForWritersThatHoldTheWholePool() throws Exception {
    List<String> read =
        inTransactions(
            () -> {},
            thread -> {
              rename(ids.get(thread), "uncommitted");
              return names.get(ids.get(thread));
            });

    assertThat(read).containsOnly("old");
    assertThat(names.getAll(ids).values()).containsOnly("old");
    assertThat(names.stats().loads()).isEqualTo(THREADS);
    assertThat(jdbc.queryForObject(countOfConnections(), Integer.class))
        .isLessThanOrEqualTo(CONNECTIONS + 2);
  }

  @Test
  void aTableIsNeverReadInItsCallersOldSnapshot() throws Exception {
    long id = newProduct();
    transaction.setIsolationLevel(TransactionDefinition.ISOLATION_REPEATABLE_READ);
    String update = "UPDATE products SET name = 'new' WHERE id = " + id;

    List<String> read =
        inTransactions(() -> Shop.database.execute(update), thread -> names.getAsync(id).join());

    assertThat(read).containsOnly("new");
  }

  @Test
  void transactionsDoNotWaitForACachedMethodThatWaitsForTheirConnections() throws Exception {
    long id = newProduct();
    transaction.setReadOnly(true);
    CompletableFuture<FutureTask<String>> outside = new CompletableFuture<>();
    Runnable startALoadThatCannotGetAConnection =
        () -> {
          long misses = Shop.cache("slow").stats().misses();
          outside.complete(onNewThread(() -> catalog.slowName(id)));
          eventually(() -> assertThat(Shop.cache("slow").stats().misses()).isGreaterThan(misses));
        };

    List<String> read =
        inTransactions(startALoadThatCannotGetAConnection, thread -> catalog.slowName(id));

    assertThat(read).containsOnly("old");
    assertThat(outside.join().get()).isEqualTo("old");
  }

  private static String countOfConnections() {
    return "SELECT count(*) FROM pg_stat_activity WHERE application_name = '" + Shop.NAME + "'";
  }

  /** Has the threads read once they hold every connection, each with its snapshot taken. */
  private List<String> inTransactions(Runnable meanwhile, IntFunction<String> read)
      throws Exception {
    CountDownLatch holding = new CountDownLatch(CONNECTIONS);
    CompletableFuture<Void> go = new CompletableFuture<>();
    List<FutureTask<String>> threads = new ArrayList<>();
    for (int i = 0; i < THREADS; i++) {
      int thread = i;
      threads.add(
          onNewThread(
              () ->
                  transaction.execute(
                      status -> {
                        status.setRollbackOnly();
                        jdbc.queryForList("SELECT count(*) FROM products");
                        holding.countDown();
                        go.join();
                        return read.apply(thread);
                      })));
    }
    try {
      holding.await();
      meanwhile.run();
    } finally {
      go.complete(null);
    }
    List<String> values = new ArrayList<>();
    for (FutureTask<String> thread : threads) {
      values.add(thread.get());
    }
    return values;
  }
}
