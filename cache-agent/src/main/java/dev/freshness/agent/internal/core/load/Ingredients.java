package dev.freshness.agent.internal.core.load;

import dev.freshness.agent.internal.core.context.CacheSettings;
import dev.freshness.agent.internal.core.entry.Entries;
import dev.freshness.agent.internal.core.entry.Entry;
import dev.freshness.agent.internal.core.entry.Footing;
import dev.freshness.agent.internal.core.entry.Part;
import dev.freshness.agent.internal.core.entry.Parts;
import dev.freshness.agent.internal.core.entry.PartsRecorder;
import dev.freshness.agent.internal.core.feed.Feed;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What one job's result is made from, besides its own keys' rows. Used under the agent's lock. */
final class Ingredients {
  private final Loads<?, ?> cache;
  private final PartsRecorder recorder;
  private final Set<List<Object>> declared = new HashSet<>();

  /** How many keys the loader has asked of each cache without getting a value. */
  private final Map<Entries<?, ?>, Integer> unanswered = new LinkedHashMap<>();

  Ingredients(Loads<?, ?> cache) {
    this.cache = cache;
    this.recorder = cache.entries.newRecorder();
  }

  void asked(Entries<?, ?> other, int keys) {
    unanswered.merge(other, keys, Integer::sum);
  }

  void answered(Entries<?, ?> other, Part read) {
    asked(other, -1);
    recorder.add(read);
  }

  void declare(String keyspace, Object key, long asOf) {
    if (!recorder.isFull() && !declared.add(List.of(keyspace, key))) {
      return;
    }
    Feed feed = cache.feeds.declared(keyspace, cache.settings.brokers);
    Entry entry = Entry.detached(key, asOf);
    if (!recorder.isFull()) {
      feed.allowForLag(cache.settings.loaderLagNanos);
      feed.watch(entry, asOf);
    }
    recorder.add(new Part(feed, CacheSettings.UNLIMITED, entry, null, asOf));
  }

  void expireAfter(long ttlNanos, long asOf) {
    recorder.add(Part.expiring(null, ttlNanos, asOf));
  }

  void expireWithBoundOf(String keyspace, long asOf) {
    Feed feed = cache.feeds.declared(keyspace, cache.settings.brokers);
    recorder.add(Part.expiring(feed, CacheSettings.UNLIMITED, asOf));
  }

  void restOn(Footing footing) {
    footing.parts().forEach(recorder::add);
  }

  boolean overflowed() {
    return recorder.overflowed();
  }

  /** Returns the parts, if there are any. The caller must release them in the end. */
  @Nullable Parts finish(long asOf) {
    // A loader that made do without a part has a result that no watch would ever correct.
    unanswered.forEach(
        (other, keys) -> {
          if (keys > 0) {
            expireAfter(other.boundNanos(), asOf);
          }
        });
    if (recorder.isEmpty() && cache.feed == null) {
      expireAfter(cache.entries.boundNanos(), asOf);
    }
    return recorder.isEmpty() ? null : recorder.finish();
  }
}
