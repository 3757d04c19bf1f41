package dev.freshness.broker.internal.core;

import dev.freshness.broker.internal.core.Limits.Kind;
import dev.freshness.protocol.internal.Key;
import dev.freshness.source.internal.SourceEvent.Changed;
import it.unimi.dsi.fastutil.longs.Long2ObjectOpenHashMap;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The watches of one keyspace, found by key here and by number in their subscriptions. */
final class Watches {
  private final Budget budget;
  private final Long2ObjectOpenHashMap<Watch> byHash = new Long2ObjectOpenHashMap<>();
  private long size;

  Watches(Budget budget) {
    this.budget = budget;
  }

  long size() {
    return size;
  }

  /** Returns the head of the chain that holds the key's watches, and perhaps those of others. */
  @Nullable Watch chain(Key key) {
    return byHash.get(key.hash());
  }

  /** Returns the changes that may have a watcher, and brings their watches into the CPU's cache. */
  List<Changed> watched(Changed[] changes) {
    @Nullable Watch[] heads = new Watch[changes.length];
    Arrays.setAll(heads, i -> chain(changes[i].key()));
    List<Changed> watched = new ArrayList<>();
    for (int i = 0; i < changes.length; i++) {
      Watch head = heads[i];
      if (head != null
          && (Arrays.equals(head.key, changes[i].key().bytes()) || head.next != null)) {
        watched.add(changes[i]);
      }
    }
    return watched;
  }

  /** Adds the watch, unless that would pass a limit. */
  boolean add(Watch watch, long hash) {
    Session session = watch.subscription.session;
    int weight = watch.weight();
    Limits limits = budget.limits;
    if (budget.passes(Kind.WATCHES_PER_AGENT, session.watches + weight, limits.watchesPerAgent())
        || budget.passes(Kind.WATCHES, budget.watches + weight, limits.watches())) {
      return false;
    }
    Watch head = byHash.put(hash, watch);
    if (head != null) {
      watch.next = head;
      head.previous = watch;
    }
    watch.subscription.watches.put(watch.number, watch);
    count(watch, 1);
    return true;
  }

  void remove(Watch watch) {
    watch.subscription.watches.remove(watch.number);
    unlink(watch);
  }

  void removeAll(Subscription subscription) {
    subscription.watches.values().forEach(this::unlink);
    subscription.watches.clear();
    subscription.watches.trim();
  }

  private void unlink(Watch watch) {
    if (watch.next != null) {
      watch.next.previous = watch.previous;
    }
    if (watch.previous != null) {
      watch.previous.next = watch.next;
    } else if (watch.next != null) {
      byHash.put(Key.hash(watch.key), watch.next);
    } else {
      byHash.remove(Key.hash(watch.key));
    }
    count(watch, -1);
  }

  private void count(Watch watch, int sign) {
    int weight = sign * watch.weight();
    size += sign;
    budget.watches += weight;
    watch.subscription.session.watches += weight;
  }
}
