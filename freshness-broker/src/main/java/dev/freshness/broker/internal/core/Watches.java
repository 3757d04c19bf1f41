package dev.freshness.broker.internal.core;

import dev.freshness.broker.internal.core.Limits.Kind;
import it.unimi.dsi.fastutil.longs.Long2ObjectOpenHashMap;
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
  @Nullable Watch chain(long hash) {
    return byHash.get(hash);
  }

  /** Adds the watch, unless that would pass a limit. */
  boolean add(Watch watch) {
    Session session = watch.subscription.session;
    int weight = watch.weight();
    Limits limits = budget.limits;
    if (budget.passes(Kind.WATCHES_PER_AGENT, session.watches + weight, limits.watchesPerAgent())) {
      watch
          .subscription
          .news()
          .setRefusal("the agent has reached the broker's limits.watches-per-agent");
      return false;
    }
    if (budget.passes(Kind.WATCHES, budget.watches + weight, limits.watches())) {
      watch.subscription.news().setRefusal("the broker has reached its limits.watches");
      return false;
    }
    Watch head = byHash.put(watch.keyHash, watch);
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
      byHash.put(watch.keyHash, watch.next);
    } else {
      byHash.remove(watch.keyHash);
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
