package dev.freshness.agent.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

class HandOffQueueTest {
  @Test
  @Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
  void runsEachOfManyCloseTasksOnce() {
    ThreadPoolExecutor pool =
        new ThreadPoolExecutor(0, Integer.MAX_VALUE, 1, TimeUnit.SECONDS, new HandOffQueue());
    AtomicInteger runs = new AtomicInteger();
    IntStream.range(0, 5_000)
        .parallel()
        .forEach(i -> CompletableFuture.runAsync(runs::incrementAndGet, pool).join());
    pool.shutdown();

    assertThat(runs).hasValue(5_000);
  }
}
