package dev.freshness.agent.internal.core.load;

import dev.freshness.agent.internal.core.context.Steps;
import dev.freshness.agent.internal.core.entry.Entry;
import dev.freshness.agent.internal.core.entry.Part;
import dev.freshness.agent.internal.core.feed.Feed;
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
public final class Auditor<K, V> {
  private static final Logger log = LoggerFactory.getLogger(Auditor.class);
  private static final int MAX_TRIES_PER_TICK = 64;

  private final Loads<K, V> cache;
  private final Feed feed;
  private final Fill<K, V> fill;
  private Iterator<Entry> candidates = Collections.emptyIterator();
  private long nextNanos = Steps.NEVER;
  private boolean loading;
  private @Nullable Entry suspect;
  private long loadEndNanos;

  public Auditor(Loads<K, V> cache, Feed feed, Fill<K, V> fill) {
    this.cache = cache;
    this.feed = feed;
    this.fill = fill;
  }

  public void tick(long nowNanos) {
    if (suspect != null) {
      judge(suspect);
    }
    if (suspect == null && !loading && nowNanos >= nextNanos && cache.jobs.hasFreeTurn(cache)) {
      Entry entry = pick();
      if (entry != null) {
        nextNanos = nowNanos + cache.settings.auditIntervalNanos;
        load(entry, nowNanos);
      }
    }
  }

  private @Nullable Entry pick() {
    if (!candidates.hasNext()) {
      candidates = cache.entries.all().iterator();
    }
    for (int i = 0; i < MAX_TRIES_PER_TICK && candidates.hasNext(); i++) {
      Entry entry = candidates.next();
      if (entry.isCovered() && entry.isLive() && entry.parts() == null) {
        return entry;
      }
    }
    return null;
  }

  private void load(Entry entry, long nowNanos) {
    cache.entries.observe(entry);
    loading = true;
    Job<K, V> job = new Job<>(cache, fill, Job.Purpose.AUDIT, Demand.NONE, nowNanos);
    job.add(cache.settings.keyType.cast(entry.key()), null);
    var unused = job.over().thenRun(() -> compare(entry, job));
    // A replica must have caught up with the value that it is compared with.
    cache.jobs.submit(job, nowNanos + cache.settings.loaderLagNanos);
  }

  /** Runs on the loader's thread, outside the lock, as it calls the user's code. */
  private void compare(Entry entry, Job<K, V> job) {
    boolean compared = false;
    boolean differs = false;
    try {
      if (job.failure() == null) {
        // If an update has come meanwhile, this is not the value that was picked, nor judged.
        Part cached = cache.entries.read(entry);
        differs = cached != null && !areSame(cache.entries.cast(cached.value()), job.audited());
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
    cache.steps.run(
        () -> {
          loading = false;
          if (compared) {
            cache.meter.audited();
          }
          suspect = different;
          loadEndNanos = cache.steps.nanos();
          if (different != null) {
            cache.feeds.requestMark(feed);
          }
        });
  }

  private void judge(Entry entry) {
    if (!cache.entries.isUntouched(entry)) {
      suspect = null;
    } else if (entry.asOf() > loadEndNanos) {
      suspect = null;
      long mismatches = cache.meter.auditDiffered();
      cache.entries.remove(entry);
      log.warn(
          "Cache {} held a value that differs from its loader's answer for an unchanged row ({} so"
              + " far). Check that onUpdate agrees with the loader, that the loader reads only its"
              + " key's rows, and that the value type implements equals.",
          cache.settings.name,
          mismatches);
    }
  }
}
