package dev.freshness.agent.internal.core;

import java.util.Collections;
import java.util.Iterator;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Compares one entry at a time with the loader's answer.
 *
 * <p>A difference alone shows nothing, as the change may be on its way. It is a true mismatch only
 * once the watermark has passed the end of the auditor's load with the entry still covered and
 * untouched: then the row was the same throughout.
 */
final class Auditor<K, V> {
  private static final Logger log = LoggerFactory.getLogger(Auditor.class);
  private static final int MAX_TRIES_PER_TICK = 64;

  private final CacheCore<K, V> cache;
  private final Feed feed;
  private final Fill<K, V> fill;
  private Iterator<Entry> candidates = Collections.emptyIterator();
  private long nextNanos = Coverage.NEVER;
  private boolean loading;
  private @Nullable Entry suspect;
  private long loadEndNanos;

  Auditor(CacheCore<K, V> cache, Feed feed, Fill<K, V> fill) {
    this.cache = cache;
    this.feed = feed;
    this.fill = fill;
  }

  void tick(long nowNanos) {
    if (suspect != null) {
      judge(suspect);
    }
    if (suspect == null && !loading && nowNanos >= nextNanos && cache.agent.jobs.hasFreeTurn()) {
      Entry entry = pick();
      if (entry != null) {
        nextNanos = nowNanos + cache.settings.auditIntervalNanos;
        load(entry, nowNanos);
      }
    }
  }

  private @Nullable Entry pick() {
    if (!candidates.hasNext()) {
      candidates = cache.store.entries().iterator();
    }
    for (int i = 0; i < MAX_TRIES_PER_TICK && candidates.hasNext(); i++) {
      Entry entry = candidates.next();
      if (entry.isCovered() && !entry.retired && entry.parts == null) {
        return entry;
      }
    }
    return null;
  }

  private void load(Entry entry, long nowNanos) {
    feed.audited = entry;
    loading = true;
    PushedRow row = entry.pushed;
    Object value = entry.value;
    Job<K, V> job = new Job<>(cache, fill, Coverage.NEVER + 1, false, 0);
    job.audit = true;
    Load<K, V> load = job.add(cache.settings.keyType.cast(entry.key));
    var unused = job.over.thenRun(() -> compare(entry, row, value, load));
    // A replica must have caught up with the value that it is compared with.
    cache.agent.jobs.submit(job, nowNanos + cache.settings.loaderLagNanos);
  }

  /** Runs on the loader's thread, outside the lock, as it calls the user's code. */
  private void compare(
      Entry entry, @Nullable PushedRow row, @Nullable Object value, Load<K, V> load) {
    boolean compared = false;
    boolean differs = false;
    try {
      if (load.job.failure == null) {
        Object cached = row == null ? value : cache.valueOf(entry, row);
        differs = cached != CacheCore.MISS && !areSame(cache.cast(cached), load.value);
        compared = true;
      }
    } finally {
      finish(compared, differs ? entry : null);
    }
  }

  private boolean areSame(@Nullable V cached, @Nullable V loaded) {
    var equivalence = cache.settings.auditEquivalence;
    return (cached == null || loaded == null || equivalence == null)
        ? Objects.deepEquals(cached, loaded)
        : equivalence.test(cached, loaded);
  }

  private void finish(boolean compared, @Nullable Entry different) {
    cache.agent.run(
        () -> {
          loading = false;
          cache.meter.audits += compared ? 1 : 0;
          suspect = different;
          loadEndNanos = cache.agent.nanos();
          if (different != null) {
            feed.requestMark();
            cache.agent.flush(loadEndNanos);
          }
        });
  }

  private void judge(Entry entry) {
    if (feed.audited != entry || !entry.isCovered()) {
      suspect = null;
    } else if (entry.asOf() > loadEndNanos) {
      suspect = null;
      cache.meter.auditMismatches++;
      cache.store.remove(entry);
      cache.drop(entry);
      log.warn(
          "Cache {} held a value that differs from its loader's answer for an unchanged row ({} so"
              + " far). Check that onUpdate agrees with the loader, that the loader reads only its"
              + " key's rows, and that the value type implements equals.",
          cache.name(),
          cache.meter.auditMismatches);
    }
  }
}
