package dev.freshness.broker.internal.core;

import com.google.protobuf.ByteString;
import dev.freshness.broker.internal.policy.Policy;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.SourceEvent.Changed;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Brings into the processor's cache what the work on a run of keys is about to need. It changes
 * nothing, so leaving it out would only cost time.
 *
 * <p>A key has places in half a dozen large tables. Work that branches on each in turn waits for
 * memory each time, whereas a short loop that only reads has a dozen reads under way at once. Java
 * has no instruction to prefetch, so these loops add up what they read, which keeps the compiler
 * from dropping them. Each loop finds the addresses for the next.
 */
final class Prefetcher {
  /** Enough to fill the loops, and few enough that all they read stays in the cache. */
  static final int RUN = 128;

  @SuppressWarnings("UnusedVariable")
  private long sum;

  /** Returns the run that starts at this index. */
  static <T> List<T> run(List<T> all, int from) {
    return all.subList(from, Math.min(from + RUN, all.size()));
  }

  /** Prepares for gathering the changes among the events. */
  void gathering(List<? extends SourceEvent> run) {
    long read = 0;
    for (SourceEvent event : run) {
      if (event instanceof Changed change) {
        ByteString row = change.row();
        read += change.key().bytes().length + (row == null ? 0 : row.size());
      }
    }
    sum += read;
  }

  /** Prepares for recording the changes, and for telling the first watcher of each. */
  void cutting(List<Changed> run, RecentChanges recent, Watches watches, Policy policy) {
    gathering(run);
    long[] hashes = new long[run.size()];
    for (int i = 0; i < run.size(); i++) {
      hashes[i] = run.get(i).key().hash();
    }
    sum += recent.prefetch(hashes);
    policy.prefetch(hashes, agents(find(watches.byHash, hashes)), false);
  }

  /** Prepares for taking in the reads of the watches with these numbers. */
  void reading(Subscription subscription, long[] numbers, Policy policy) {
    @Nullable Watch[] found = find(subscription.watches, numbers);
    long[] hashes = new long[found.length];
    for (int i = 0; i < found.length; i++) {
      Watch watch = found[i];
      hashes[i] = watch == null ? 0 : watch.keyHash;
    }
    policy.prefetch(hashes, agents(found), true);
  }

  /** The array is new each time, since G1 puts a fence behind a store into an old one. */
  private @Nullable Watch[] find(WatchMap map, long[] wanted) {
    sum += map.prefetch(wanted);
    @Nullable Watch[] found = new Watch[wanted.length];
    for (int i = 0; i < wanted.length; i++) {
      found[i] = map.get(wanted[i]);
    }
    return found;
  }

  private long[] agents(@Nullable Watch[] found) {
    long[] agents = new long[found.length];
    long read = 0;
    for (int i = 0; i < found.length; i++) {
      Watch watch = found[i];
      if (watch != null) {
        agents[i] = watch.subscription.session.id;
        read += watch.keyBytes();
      }
    }
    sum += read;
    return agents;
  }
}
