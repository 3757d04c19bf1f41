package dev.freshness.spring;

import static dev.freshness.spring.Shop.cache;
import static dev.freshness.spring.Shop.catalog;
import static dev.freshness.spring.Shop.context;
import static dev.freshness.spring.Shop.http;
import static dev.freshness.spring.Shop.jdbc;
import static dev.freshness.spring.Shop.newProduct;
import static dev.freshness.spring.Shop.probe;
import static dev.freshness.spring.Shop.rename;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.TransactionTemplate;

/** All on the keyspace whose bound is a day, where a wrong entry would stay. */
class TransactionTest {
  private final long id = newProduct();
  private final TransactionTemplate transaction =
      new TransactionTemplate(context.getBean(PlatformTransactionManager.class));

  @Test
  void aWriterReadsItsOwnWritesAndNobodyElseEverDoesIfItRollsBack() {
    catalog.slowName(id);

    transaction.executeWithoutResult(
        status -> {
          rename(id, "uncommitted");
          assertThat(catalog.slowName(id)).isEqualTo("uncommitted");
          assertThat(catalog.slowTransactionalName(id)).isEqualTo("uncommitted");
          assertThat(elsewhere(() -> catalog.slowName(id))).isEqualTo("old");
          assertThat(elsewhere(() -> catalog.slowTransactionalName(id))).isEqualTo("old");
          status.setRollbackOnly();
        });

    assertThat(catalog.slowName(id)).isEqualTo("old");
  }

  @Test
  void aValueThatIsDerivedOnAWritersThreadDoesNotKeepItsWrite() {
    try (FreshCache<Long, String> pages =
        context
            .getBean(FreshnessAgent.class)
            .derived("on the caller", Long.class)
            .loadOnCaller()
            .build((key, parts) -> catalog.slowName(key))) {
      // The first load subscribes to the keyspace, whose bound then holds the next.
      transaction.executeWithoutResult(status -> pages.get(newProduct()));
      Shop.eventually(() -> assertThat(pages.status().bound()).isPresent());

      transaction.executeWithoutResult(
          status -> {
            rename(id, "uncommitted");
            assertThat(pages.get(id)).isEqualTo("uncommitted");
            status.setRollbackOnly();
          });

      assertThat(pages.get(id)).isEqualTo("old");
    }
  }

  @Test
  void aWriterThatReadItsWriteDoesNotGoBackAfterItsCommit() {
    transaction.executeWithoutResult(
        status -> {
          rename(id, "new");
          assertThat(catalog.slowName(id)).isEqualTo("new");
          assertThat(elsewhere(() -> catalog.slowName(id))).isEqualTo("old");
        });

    assertThat(catalog.slowName(id)).isEqualTo("new");
  }

  @Test
  void anEvictionIsRepeatedAtTheCommit() {
    transaction.executeWithoutResult(
        status -> {
          catalog.rename(id, "new");
          assertThat(elsewhere(() -> catalog.slowName(id))).isEqualTo("old");
        });

    assertThat(catalog.slowName(id)).isEqualTo("new");
  }

  @Test
  void aKeyDoesNotGoBackAfterATransactionSawANewerRow() {
    catalog.slowName(id);
    rename(id, "new");

    String inside = transaction.execute(status -> catalog.slowName(id));

    assertThat(inside).isEqualTo("new");
    assertThat(catalog.slowName(id)).isEqualTo("new");
  }

  @Test
  void anOldSnapshotIsNotCached() {
    transaction.setReadOnly(true);
    transaction.setIsolationLevel(TransactionDefinition.ISOLATION_REPEATABLE_READ);

    transaction.executeWithoutResult(
        status -> {
          jdbc.queryForList("SELECT count(*) FROM products");
          elsewhere(() -> jdbc.update("UPDATE products SET name = 'new' WHERE id = ?", id));
          assertThat(catalog.slowName(id)).isEqualTo("old");
        });

    assertThat(catalog.slowName(id)).isEqualTo("new");
  }

  @Test
  void aReadOnlyTransactionIsServedHits() {
    catalog.slowName(id);
    transaction.setReadOnly(true);

    transaction.executeWithoutResult(status -> catalog.slowName(id));

    assertThat(probe.reads(id)).isOne();
  }

  @Test
  void aMethodThatBeginsItsOwnTransactionIsCached() {
    catalog.slowTransactionalName(id);
    catalog.slowTransactionalName(id);

    assertThat(probe.reads(id)).isOne();
  }

  @Test
  void aRepositoryIsCachedUnderOpenInView() {
    long hits = cache("entities").stats().hits();

    assertThat(http("/products/" + id)).isEqualTo("old");
    assertThat(http("/products/" + id)).isEqualTo("old");

    assertThat(cache("entities").stats().hits()).isEqualTo(hits + 1);
  }

  @Test
  void anEntityThatTheSessionAlreadyHeldIsNotCached() {
    assertThat(http("/products/" + id + "/renamed-meanwhile")).isEqualTo("old");

    assertThat(http("/products/" + id)).isEqualTo("new");
  }

  private static <T> T elsewhere(Supplier<T> call) {
    return CompletableFuture.supplyAsync(call, task -> new Thread(task).start()).join();
  }
}
