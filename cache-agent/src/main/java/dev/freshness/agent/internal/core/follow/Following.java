package dev.freshness.agent.internal.core.follow;

import dev.freshness.agent.Row;
import dev.freshness.agent.internal.core.context.Steps;
import dev.freshness.agent.internal.core.entry.Floor;
import dev.freshness.agent.internal.core.entry.Footing;
import dev.freshness.agent.internal.core.entry.Pins;
import dev.freshness.agent.internal.core.feed.Feeds;
import dev.freshness.agent.internal.host.HostedLoad;
import dev.freshness.agent.spi.Follower;
import dev.freshness.agent.spi.Load;
import dev.freshness.protocol.internal.OnDemand;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.jspecify.annotations.Nullable;

/** One integration's keyspaces on demand, and the watches that it has in them. */
public final class Following implements Follower {
  private record Wanted(OnDemand keyspace, boolean takesRows) {}

  private final Steps steps;
  private final Floor syncFloor;
  private final Floor ownFloor = new Floor();
  private final Pins pins;
  private final Feeds feeds;
  private final Map<Wanted, Followed> known = new ConcurrentHashMap<>();
  private final Set<Followed> subscribed = new LinkedHashSet<>();

  /** Filled by readers, who must not wait for the agent's lock. */
  private final Queue<Footing> firstReads = new ConcurrentLinkedQueue<>();

  private volatile boolean closed;

  public Following(Steps steps, Floor syncFloor, Pins pins, Feeds feeds) {
    this.steps = steps;
    this.syncFloor = syncFloor;
    this.pins = pins;
    this.feeds = feeds;
  }

  @Override
  public Keyspace table(
      String database, String schema, String table, List<String> key, boolean takesRows) {
    return keyspace(new Wanted(new OnDemand(database, schema, table, key), takesRows));
  }

  @Override
  public Keyspace definitions(String database, String schema) {
    return keyspace(new Wanted(OnDemand.definitions(database, schema), false));
  }

  private Followed keyspace(Wanted wanted) {
    return known.computeIfAbsent(
        wanted, any -> new Followed(this, steps, feeds, any.keyspace().name(), any.takesRows()));
  }

  /** Returns whether the keyspace may subscribe. Needs the lock. */
  boolean admit(Followed keyspace) {
    return !closed && !steps.isClosed() && subscribed.add(keyspace);
  }

  long floorNanos() {
    return Math.max(syncFloor.nanos(), ownFloor.nanos());
  }

  @Override
  public Basis watch(Server server, long sinceNanos, List<Key> keys, int maxRowBytes) {
    if (keys.isEmpty()) {
      throw new IllegalArgumentException("a value must rest on some key");
    }
    Footing footing = new Footing(keys.size());
    steps.run(
        () -> {
          long now = steps.nanos();
          for (Key key : keys) {
            ((Followed) key.keyspace())
                .watch(
                    footing,
                    new Followed.Watched(key.parts(), maxRowBytes),
                    server,
                    sinceNanos,
                    now);
          }
        });
    return new Held(footing);
  }

  @Override
  public void askForMarks(Collection<Keyspace> keyspaces) {
    steps.run(
        () ->
            feeds.requestMarks(
                subscribed.stream().filter(keyspaces::contains).map(Followed::feed).toList()));
  }

  /** Does what is due, under the lock. Returns false once it is closed. */
  public boolean tick(long nowNanos) {
    for (Footing footing; (footing = firstReads.poll()) != null; ) {
      footing.reportRead();
    }
    if (subscribed.removeIf(keyspace -> !keyspace.review(nowNanos))) {
      known.values().retainAll(subscribed);
    }
    return !closed;
  }

  /** Voids every value that has been read so far. */
  public void dropAll() {
    ownFloor.raise(steps.nanos() + 1);
  }

  @Override
  public void close() {
    steps.run(this::shut);
  }

  /** As {@link #close}, under the lock. */
  public void shut() {
    closed = true;
    ownFloor.raise(Long.MAX_VALUE);
    subscribed.forEach(Followed::unsubscribe);
    subscribed.clear();
    known.clear();
  }

  private final class Held implements Basis, Runnable {
    private final Footing footing;

    Held(Footing footing) {
      this.footing = footing;
    }

    @Override
    public boolean holds(long nowNanos, long floorNanos) {
      return footing.holds(nowNanos, Math.max(floorNanos, floorNanos()));
    }

    @Override
    public boolean isIntact() {
      return footing.isIntact();
    }

    @Override
    public boolean isWatched() {
      return footing.isWatched();
    }

    @Override
    public @Nullable Row pushed() {
      return footing.pushed(this);
    }

    /** A pushed row has had its first reader. */
    @Override
    public void run() {
      firstReads.add(footing);
    }

    @Override
    public void addTo(Load<?> load) {
      ((HostedLoad<?>) load).job().restOn(footing);
    }

    @Override
    public void release() {
      steps.run(() -> footing.release(pins));
    }
  }
}
