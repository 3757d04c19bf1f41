package dev.freshness.agent.internal.core.entry;

import static org.assertj.core.api.Assertions.assertThat;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.sun.management.ThreadMXBean;
import dev.freshness.agent.internal.core.CacheCore;
import dev.freshness.agent.internal.core.Rig;
import java.lang.management.ManagementFactory;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class StoreTest {
  private static final int READS = 300_000;

  /** Returns whether the key was there. */
  private static boolean read(Store store, Long key) {
    Entry entry = store.peek(key);
    if (entry == null) {
      store.put(new Entry(key, 0));
    } else {
      store.use(entry);
    }
    return entry != null;
  }

  @ParameterizedTest
  @ValueSource(ints = {100, 5_000})
  void hitsAsOftenAsACaffeineThatHearsOfEveryRead(int capacity) {
    Store store = new Store(capacity, null);
    Cache<Long, Long> plain =
        Caffeine.newBuilder().executor(Runnable::run).maximumSize(capacity).build();
    SplittableRandom random = new SplittableRandom(1);
    int ourHits = 0;
    int plainHits = 0;
    for (int i = 0; i < READS; i++) {
      // Zipf's law over twenty times the capacity; the popular keys change twice.
      long key = (long) Math.pow(20.0 * capacity, random.nextDouble()) + ((i / 100_000L) << 32);
      ourHits += read(store, key) ? 1 : 0;
      plainHits += plain.asMap().putIfAbsent(key, key) != null ? 1 : 0;
    }

    assertThat(ourHits).isGreaterThan(plainHits - READS / 50);
    assertThat(store.size()).isEqualTo(capacity);
  }

  @Test
  void entriesThatWereReadWhileNothingWasLoadedOutlastAScan() {
    Rig rig = new Rig();
    CacheCore<Long, String> cache = rig.provenCache(settings -> settings.capacity = 200);
    LongStream.range(0, 200).forEach(key -> rig.loadAtOnce(cache, key, "row"));
    for (int second = 0; second < 6; second++) {
      rig.advanceProven(Rig.T);
      LongStream.range(0, 100).forEach(key -> assertThat(rig.peek(cache, key)).isEqualTo("row"));
    }
    for (int pass = 0; pass < 3; pass++) {
      LongStream.range(1000, 1300)
          .forEach(
              key -> {
                if ("miss".equals(rig.peek(cache, key))) {
                  rig.loadAtOnce(cache, key, "row");
                }
              });
    }

    assertThat(LongStream.range(0, 100).filter(key -> "row".equals(rig.peek(cache, key))))
        .hasSizeGreaterThan(95);
  }

  @Test
  void aHitAllocatesNothing() {
    Rig rig = new Rig();
    CacheCore<Long, String> cache = rig.provenCache(settings -> settings.capacity = 100);
    Long[] keys = LongStream.range(0, 100).boxed().toArray(Long[]::new);
    for (Long key : keys) {
      rig.loadAtOnce(cache, key, "row");
    }
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    long allocated = 0;
    // The first pass loads classes.
    for (int pass = 0; pass < 2; pass++) {
      allocated = 0;
      for (int round = 0; round < 100; round++) {
        rig.tick();
        long before = threads.getCurrentThreadAllocatedBytes();
        for (Long key : keys) {
          cache.hit(key);
        }
        allocated += threads.getCurrentThreadAllocatedBytes() - before;
      }
    }

    assertThat(cache.stats().hits()).isEqualTo(20_000);
    assertThat(allocated).isZero();
  }
}
