package dev.freshness.agent.internal;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.supplyAsync;
import static java.util.concurrent.TimeUnit.HOURS;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.freshness.agent.CacheBuilder;
import dev.freshness.agent.CacheLoadException;
import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.agent.Loader;
import java.lang.management.ManagementFactory;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Phaser;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Where loaders run, on real threads. The agent has no broker, so its caches are on TTL. */
@Timeout(120)
class LoaderThreadsTest {
  private static final Duration HOUR = Duration.ofHours(1);

  private final ExecutorService threads = Executors.newCachedThreadPool();
  private FreshnessAgent agent = new AgentBuilder().maxConcurrentLoads(2).start();

  @AfterEach
  void close() {
    agent.close();
    threads.shutdownNow();
  }

  private CacheBuilder<Long, Object> cache() {
    return agent.cache("rows", Long.class).bound(HOUR);
  }

  private void timeOutAfter(Duration timeout) {
    agent.close();
    agent = new AgentBuilder().maxConcurrentLoads(2).loadTimeout(timeout).start();
  }

  @Test
  void loadOnCallerRunsEveryBlockingReadsLoaderOnItsThreadAndNoOther() {
    Thread caller = Thread.currentThread();
    FreshCache<Long, Thread> single = cache().loadOnCaller().build(id -> Thread.currentThread());
    FreshCache<Long, Thread> bulk =
        cache().loadOnCaller().build(id -> null, ids -> Map.of(1L, Thread.currentThread()));
    FreshCache<Long, List<Thread>> derived =
        agent
            .derived("pairs", Long.class)
            .loadOnCaller()
            .build((id, context) -> List.of(Thread.currentThread(), single.get(id)));

    assertThat(List.of(single.get(1L), single.get(1L, Duration.ZERO))).containsOnly(caller);
    assertThat(single.getAll(List.of(2L, 3L)).values()).containsExactly(caller, caller);
    assertThat(bulk.getAll(List.of(1L, 2L)).values()).containsExactly(caller);
    assertThat(derived.get(4L)).containsExactly(caller, caller);
    assertThat(single.getAsync(5L).join()).isNotEqualTo(caller);

    single.invalidate(4L);
    derived.get(4L);
    assertThat(derived.stats().loads()).isEqualTo(2);
  }

  @Test
  void aCallerWaitsOutItsLoadersLagAndThenLoadsItself() {
    FreshCache<Long, Thread> cache =
        cache().loaderLag(Duration.ofMillis(20)).loadOnCaller().build(id -> Thread.currentThread());

    assertThat(cache.get(1L, Duration.ZERO)).isEqualTo(Thread.currentThread());
  }

  @Test
  void aCallersInterruptIsItsOwnAndIsKept() {
    CountDownLatch loading = new CountDownLatch(1);
    FreshCache<Long, String> cache =
        cache()
            .loadOnCaller()
            .build(
                id -> {
                  if (loading.getCount() == 0) {
                    return "second";
                  }
                  loading.countDown();
                  await().until(() -> agent.caches().get(0).stats().misses() == 2);
                  throw new InterruptedException();
                });
    var other =
        supplyAsync(
            () -> {
              await().until(() -> loading.getCount() == 0);
              return cache.get(1L);
            },
            threads);

    assertThatThrownBy(() -> cache.get(1L)).hasCauseInstanceOf(InterruptedException.class);
    assertThat(Thread.interrupted()).isTrue();
    assertThat(other.join()).isEqualTo("second");
  }

  @Test
  void aTimeoutDoesNotInterruptACaller() {
    timeOutAfter(Duration.ofMillis(20));
    AtomicBoolean finished = new AtomicBoolean();
    FreshCache<Long, Boolean> cache =
        cache()
            .loadOnCaller()
            .build(
                id -> {
                  await().until(() -> agent.caches().get(0).stats().loadFailures() == 1);
                  return finished.getAndSet(true);
                });

    assertThatThrownBy(() -> cache.get(1L)).hasCauseInstanceOf(TimeoutException.class);
    assertThat(finished).isTrue();
  }

  /** Lends as a DataSource does, and to a thread that has a connection, that one again. */
  private static final class Pool {
    final Semaphore free = new Semaphore(10);
    final ThreadLocal<Boolean> inTransaction = ThreadLocal.withInitial(() -> false);

    void getConnection() {
      free.acquireUninterruptibly();
    }

    long query(long id) {
      if (!inTransaction.get()) {
        getConnection();
        free.release();
      }
      return id;
    }
  }

  /** Takes every connection, lets six readers without one miss, and has the holders miss too. */
  private List<CompletableFuture<Long>> readHoldingThePool(
      Pool pool, FreshCache<Long, Long> cache) {
    pool.free.drainPermits();
    List<CompletableFuture<Long>> reads = new ArrayList<>();
    LongStream.range(0, 6).forEach(id -> reads.add(supplyAsync(() -> cache.get(id), threads)));
    await().until(() -> cache.stats().misses() == 6);
    for (long i = 0; i < 10; i++) {
      long id = i;
      reads.add(
          supplyAsync(
              () -> {
                pool.inTransaction.set(true);
                try {
                  return cache.get(id % 6);
                } finally {
                  pool.free.release();
                }
              },
              threads));
    }
    return reads;
  }

  @Test
  void callersThatHoldTheWholePoolCannotDeadlockWithLoadOnCaller() {
    Pool pool = new Pool();
    var reads = readHoldingThePool(pool, cache().loadOnCaller().build(pool::query));

    assertThat(reads.stream().mapToLong(CompletableFuture::join).sum()).isEqualTo(15 + 15 + 6);
  }

  @Test
  void theDeadlockIsNamedInTheLogAndInTheFailure() {
    timeOutAfter(Duration.ofSeconds(2));
    Pool pool = new Pool();
    try (Logs logs = new Logs()) {
      var reads = readHoldingThePool(pool, cache().build(pool::query));

      assertThat(reads.stream().map(read -> read.handle((id, e) -> String.valueOf(e)).join()))
          .anyMatch(failure -> failure.contains("waiting for a pooled connection"));
      assertThat(logs.containing("this is a deadlock"))
          .singleElement()
          .asString()
          .contains("loadOnCaller()");
    }
  }

  @Test
  void anExecutorRunsTheLoaderUnlessItWouldDoSoOnTheCaller() {
    Executor named = task -> new Thread(task, "mine").start();
    Loader<Long, String> where = id -> Thread.currentThread().getName();
    Executor full =
        task -> {
          throw new RejectedExecutionException();
        };

    assertThat(cache().executor(named).build(where).get(1L)).isEqualTo("mine");
    assertThat(cache().executor(Runnable::run).build(where).get(1L)).startsWith("freshness-loader");
    FreshCache<Long, String> rejected = cache().executor(full).build(where);
    for (int moreThanTheTurns = 0; moreThanTheTurns < 3; moreThanTheTurns++) {
      assertThatThrownBy(() -> rejected.get(1L))
          .isInstanceOf(CacheLoadException.class)
          .hasCauseInstanceOf(RejectedExecutionException.class);
    }
  }

  @Test
  void nestedLoadsFinishOnAnExecutorOfOneThread() {
    ExecutorService one = Executors.newSingleThreadExecutor();
    FreshCache<Long, Long> rows = cache().executor(one).build(id -> id);
    FreshCache<Long, Long> pages =
        agent.derived("pages", Long.class).executor(one).build((id, context) -> -rows.get(id));

    assertThat(pages.getAll(List.of(1L, 2L, 3L)).values()).containsExactly(-1L, -2L, -3L);
    one.shutdown();
  }

  @Test
  void anAsynchronousLoadKeepsItsTurnUntilItsStageCompletes() {
    Map<Long, CompletableFuture<String>> stages = new ConcurrentHashMap<>();
    FreshCache<Long, String> cache =
        cache()
            .buildAsync(
                id ->
                    stages.computeIfAbsent(id, key -> new CompletableFuture<>()).thenApply(v -> v),
                ids -> completedFuture(Map.of(3L, "one of " + ids.size())));
    var reads = LongStream.range(1, 5).mapToObj(cache::getAsync).toList();
    await().until(() -> stages.size() == 2);
    assertThat(reads).noneMatch(CompletableFuture::isDone);

    stages.get(1L).complete("v1");
    assertThat(reads.get(0).join()).isEqualTo("v1");
    assertThat(reads.get(2).join()).isEqualTo("one of 2");
    assertThat(reads.get(3).join()).isNull();
    stages.get(2L).completeExceptionally(new SQLException("down"));
    assertThatThrownBy(reads.get(1)::join)
        .cause()
        .isInstanceOf(CacheLoadException.class)
        .hasCauseInstanceOf(SQLException.class);
  }

  @Test
  void aTimeoutCancelsTheStage() {
    timeOutAfter(Duration.ofMillis(50));
    CompletableFuture<String> never = new CompletableFuture<>();
    FreshCache<Long, String> cache = cache().loadOnCaller().buildAsync(id -> never);

    assertThatThrownBy(() -> cache.get(1L)).hasCauseInstanceOf(TimeoutException.class);
    await().until(never::isCancelled);
  }

  @Test
  void anAsynchronousComputationFollowsWhatItsStagesRead() {
    FreshCache<Long, Long> rows = cache().build(id -> id + 1);
    FreshCache<Long, Long> chained =
        agent
            .derived("chained", Long.class)
            .buildAsync(
                (id, context) ->
                    context.getAsync(rows, id).thenCompose(next -> context.getAsync(rows, next)));

    assertThat(List.of(chained.get(1L), chained.get(1L))).containsOnly(3L);
    rows.invalidate(2L);
    chained.get(1L);
    assertThat(chained.stats().loads()).isEqualTo(2);
  }

  @Test
  void waitingAsynchronousReadsTakeNoThreadEach() {
    CountDownLatch loaded = new CountDownLatch(1);
    FreshCache<Long, Boolean> cache = cache().build(id -> loaded.await(1, HOURS));
    Runnable callback = () -> LockSupport.parkNanos(100_000);
    long started = ManagementFactory.getThreadMXBean().getTotalStartedThreadCount();
    var reads =
        IntStream.range(0, 1500).mapToObj(i -> cache.getAsync(1L).thenRun(callback)).toList();
    loaded.countDown();
    reads.forEach(CompletableFuture::join);

    assertThat(ManagementFactory.getThreadMXBean().getTotalStartedThreadCount() - started)
        .isLessThan(Runtime.getRuntime().availableProcessors() + 40);
  }

  @Test
  void callbacksThatAllBlockAreAllGivenThreads() {
    CountDownLatch loaded = new CountDownLatch(1);
    FreshCache<Long, Boolean> cache = cache().build(id -> loaded.await(1, HOURS));
    int count = Runtime.getRuntime().availableProcessors() + 20;
    Phaser everyone = new Phaser(count);
    var reads =
        IntStream.range(0, count)
            .mapToObj(i -> cache.getAsync(1L).thenApply(value -> everyone.arriveAndAwaitAdvance()))
            .toList();
    loaded.countDown();

    assertThat(reads).allSatisfy(read -> assertThat(read).succeedsWithin(60, SECONDS).isEqualTo(1));
  }

  @Test
  void aClosedCacheLeavesTheAgent() {
    FreshCache<Long, Long> open = cache().build(id -> id);
    FreshCache<Long, Long> closed = cache().build(id -> id);
    closed.get(1L);
    closed.close();
    closed.close();

    assertThat(agent.caches()).containsExactly(open);
    assertThatThrownBy(() -> closed.get(1L)).hasMessage("cache rows is closed");
    assertThat(open.get(1L)).isOne();
  }
}
