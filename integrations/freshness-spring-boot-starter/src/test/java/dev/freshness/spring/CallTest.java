package dev.freshness.spring;

import static dev.freshness.spring.Shop.cache;
import static dev.freshness.spring.Shop.catalog;
import static dev.freshness.spring.Shop.context;
import static dev.freshness.spring.Shop.eventually;
import static dev.freshness.spring.Shop.newProduct;
import static dev.freshness.spring.Shop.onNewThread;
import static dev.freshness.spring.Shop.probe;
import static dev.freshness.spring.Shop.rename;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.freshness.agent.CacheLoadException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;

/** Who runs a method, and who gets its result. */
class CallTest {
  private final long id = newProduct();

  @Test
  void theMethodRunsOnItsCallersThread() {
    AtomicReference<Thread> ranOn = new AtomicReference<>();
    probe.afterEachRead(id, () -> ranOn.set(Thread.currentThread()));

    catalog.slowName(id);

    assertThat(ranOn).hasValue(Thread.currentThread());
  }

  @Test
  void concurrentCallsShareOneRun() throws Exception {
    CompletableFuture<Void> release = probe.holdNextRead(id);
    List<Future<String>> calls = waitingCalls(4, () -> catalog.slowName(id));
    release.complete(null);

    for (Future<String> call : calls) {
      assertThat(call.get()).isEqualTo("old");
    }
    assertThat(probe.reads(id)).isOne();
  }

  @Test
  void aFailureReachesOnlyItsOwnCallerAndTheWaitersRunSideBySide() throws Exception {
    CompletableFuture<Void> release = probe.holdNextRead(id);
    Future<String> failing = onNewThread(() -> catalog.slowChecked(id, true));
    eventually(() -> assertThat(probe.reads(id)).isOne());
    List<Future<String>> waiters = waitingCalls(3, () -> catalog.slowChecked(id, false));
    probe.afterEachRead(
        id,
        () -> {
          if (probe.reads(id) > 1) {
            eventually(() -> assertThat(probe.reads(id)).isEqualTo(4));
          }
        });
    release.complete(null);

    assertThatThrownBy(failing::get).cause().isExactlyInstanceOf(IOException.class);
    for (Future<String> waiter : waiters) {
      assertThat(waiter.get()).isEqualTo("old");
    }
  }

  @Test
  void aVetoedValueIsNeitherStoredNorShared() throws Exception {
    rename(id, "secret");
    CompletableFuture<Void> release = probe.holdNextRead(id);
    Future<Optional<String>> first = onNewThread(() -> catalog.slowUnlessSecret(id));
    eventually(() -> assertThat(probe.reads(id)).isOne());
    rename(id, "public");
    Future<Optional<String>> waiter = waitingCalls(1, () -> catalog.slowUnlessSecret(id)).get(0);
    release.complete(null);

    assertThat(first.get()).contains("secret");
    assertThat(waiter.get()).contains("public");
    assertThat(catalog.slowUnlessSecret(id)).contains("public");
    int reads = probe.reads(id);
    catalog.slowUnlessSecret(id);
    assertThat(probe.reads(id)).isEqualTo(reads);
  }

  @Test
  void anInterruptedWaiterLeavesAndTheLoadGoesOn() throws Exception {
    CompletableFuture<Void> release = probe.holdNextRead(id);
    Future<String> loading = onNewThread(() -> catalog.slowName(id));
    eventually(() -> assertThat(probe.reads(id)).isOne());

    Thread.currentThread().interrupt();
    assertThatThrownBy(() -> catalog.slowName(id)).isInstanceOf(CacheLoadException.class);
    assertThat(Thread.interrupted()).isTrue();

    release.complete(null);
    assertThat(loading.get()).isEqualTo("old");
  }

  @Test
  void methodsThatShareACacheKeepTheirOwnValuesAndAreEvictedTogether() {
    assertThat(catalog.slowName(id)).isEqualTo("old");
    assertThat(catalog.slowLength(id)).isEqualTo(3);

    catalog.rename(id, "newer");

    assertThat(catalog.slowName(id)).isEqualTo("newer");
    assertThat(catalog.slowLength(id)).isEqualTo(5);
  }

  @Test
  void anEvictionDuringALoadIsNotUndoneByIt() throws Exception {
    CompletableFuture<Void> release = probe.holdNextRead(id);
    Future<String> held = onNewThread(() -> catalog.slowName(id));
    eventually(() -> assertThat(probe.reads(id)).isOne());

    catalog.rename(id, "new");
    release.complete(null);

    assertThat(held.get()).isEqualTo("old");
    assertThat(catalog.slowName(id)).isEqualTo("new");
  }

  @Test
  void evictingAllEntriesDropsThem() {
    catalog.slowName(id);
    rename(id, "new");

    catalog.evictAll();

    assertThat(catalog.slowName(id)).isEqualTo("new");
  }

  @Test
  void aPutEvictsAndItsValueIsNeverServed() {
    catalog.slowName(id);
    rename(id, "committed");

    assertThat(catalog.put(id, "never committed")).isEqualTo("never committed");

    assertThat(catalog.slowName(id)).isEqualTo("committed");
  }

  @Test
  void aConditionalPutBesideCacheableRunsTheMethodOnlyWhenItApplies() {
    catalog.slowRefreshable(id, false);
    catalog.slowRefreshable(id, false);
    assertThat(probe.reads(id)).isOne();
    rename(id, "new");

    assertThat(catalog.slowRefreshable(id, true)).isEqualTo("new");
    assertThat(catalog.slowRefreshable(id, false)).isEqualTo("new");
  }

  @Test
  void syncFuturesShareOneRunWithoutBlockingAndSurviveACancel() {
    CompletableFuture<String> work = new CompletableFuture<>();
    CompletableFuture<String> first = catalog.slowSyncFuture(id, () -> work);
    CompletableFuture<String> second =
        catalog.slowSyncFuture(id, () -> CompletableFuture.completedFuture("ran again"));

    first.cancel(true);
    work.complete("shared");

    assertThat(second.join()).isEqualTo("shared");
  }

  @Test
  void aFailedFutureIsNotCachedAndAWaiterFallsBackOnARunOnItsOwnThread() {
    CompletableFuture<String> work = new CompletableFuture<>();
    Supplier<CompletableFuture<String>> threadName =
        () -> CompletableFuture.completedFuture(Thread.currentThread().getName());
    CompletableFuture<String> first = catalog.slowFuture(id, () -> work);
    CompletableFuture<String> second = catalog.slowFuture(id, threadName);

    work.completeExceptionally(new IOException());

    assertThatThrownBy(first::join).hasCauseInstanceOf(IOException.class);
    assertThat(second.join()).isEqualTo(Thread.currentThread().getName());
    assertThat(catalog.slowFuture(id, () -> CompletableFuture.completedFuture("next")).join())
        .isEqualTo("next");
  }

  @Test
  void aResultThatReadsLaterIsNotCached() {
    assertThat(catalog.slowStream(id)).containsExactly("old");
    rename(id, "new");

    assertThat(catalog.slowStream(id)).containsExactly("new");
  }

  @Test
  void theCacheItselfStoresOnlyWhatALoaderReads() {
    Cache slow = context.getBean(CacheManager.class).getCache("slow");

    slow.put(id, "put");
    assertThat(slow.get(id)).isNull();

    assertThat(slow.get(id, () -> "loaded")).isEqualTo("loaded");
    assertThat(slow.get(id, () -> "again")).isEqualTo("loaded");
    assertThat(slow.get(id, String.class)).isEqualTo("loaded");
  }

  /** Returns once each call has missed, and so runs the key's load or waits for it. */
  private static <T> List<Future<T>> waitingCalls(int count, Callable<T> call) {
    long misses = cache("slow").stats().misses();
    List<Future<T>> calls = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      calls.add(onNewThread(call));
    }
    eventually(() -> assertThat(cache("slow").stats().misses()).isEqualTo(misses + count));
    return calls;
  }
}
