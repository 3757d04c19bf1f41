package dev.freshness.agent.internal.core.follow;

import dev.freshness.agent.CacheStatus;
import dev.freshness.agent.internal.core.context.CacheSettings;
import dev.freshness.agent.internal.core.context.Meter;
import dev.freshness.agent.internal.core.context.Steps;
import dev.freshness.agent.internal.core.entry.Entry;
import dev.freshness.agent.internal.core.entry.Footing;
import dev.freshness.agent.internal.core.entry.Keeper;
import dev.freshness.agent.internal.core.entry.PushedRow;
import dev.freshness.agent.internal.core.feed.Feed;
import dev.freshness.agent.internal.core.feed.Feeds;
import dev.freshness.agent.spi.Follower;
import dev.freshness.agent.spi.Follower.Server;
import dev.freshness.protocol.internal.wire.Origin;
import java.util.AbstractList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** One keyspace on demand, which has a subscription while it is in use. */
final class Followed implements Follower.Keyspace {
  private static final long IDLE_NANOS = TimeUnit.MINUTES.toNanos(10);

  /** Stands in for the feed of a follower that is closed. */
  private static final Keeper NOBODY =
      new Keeper() {
        @Override
        public boolean hasBound() {
          return false;
        }

        @Override
        public long boundNanos(long capNanos) {
          return 0;
        }

        @Override
        public void unwatch(Entry entry) {}

        @Override
        public void read(Entry entry) {}
      };

  private final Following owner;
  private final Steps steps;
  private final Feeds feeds;
  private final String name;
  private final boolean takesRows;
  private final Meter meter = new Meter();

  private volatile @Nullable Feed feed;
  private long usedNanos;

  // As of the last tick, which follows each frame.
  private volatile boolean proven;
  private volatile Origin origin = Origin.getDefaultInstance();

  Followed(Following owner, Steps steps, Feeds feeds, String name, boolean takesRows) {
    this.owner = owner;
    this.steps = steps;
    this.feeds = feeds;
    this.name = name;
    this.takesRows = takesRows;
  }

  Feed feed() {
    return Objects.requireNonNull(feed);
  }

  private @Nullable Feed subscribe() {
    if (feed == null && owner.admit(this)) {
      Feed opened = feeds.openOnDemand(name, takesRows ? this::push : null, meter);
      feed = opened;
      usedNanos = steps.nanos();
      // Nothing is retained before the first batch, which would otherwise come when it is due.
      feeds.requestMarks(List.of(opened));
    }
    return feed;
  }

  void unsubscribe() {
    feeds.close(feed());
    feed = null;
    proven = false;
  }

  /** Returns false if it has let its subscription go. */
  boolean review(long nowNanos) {
    Feed open = feed();
    origin = open.origin();
    proven = open.isProven(nowNanos);
    if (open.watchCount() > 0) {
      usedNanos = nowNanos;
    } else if (nowNanos - usedNanos > IDLE_NANOS) {
      unsubscribe();
    }
    return feed != null;
  }

  void watch(Footing footing, Watched key, Server server, long sinceNanos, long nowNanos) {
    Feed open = subscribe();
    Entry entry = footing.add(open == null ? NOBODY : open, key, sinceNanos, nowNanos);
    usedNanos = nowNanos;
    if (open == null || differ(open.origin(), server)) {
      entry.revoke();
    } else if (!open.origin().getInstance().isEmpty()) {
      // A position is of use only within its epoch, and an epoch belongs to one origin.
      open.watch(entry, sinceNanos);
    }
  }

  private void push(Entry entry, PushedRow row) {
    Footing.push(entry, feed(), row, ((Watched) entry.key()).maxRowBytes);
  }

  @Override
  public long boundNanos() {
    Feed open = feed;
    if (open == null) {
      open = steps.<@Nullable Feed>call(this::subscribe);
    }
    return open == null ? 0 : open.boundNanos();
  }

  @Override
  public long oldestAllowed(long nowNanos) {
    return Math.max(nowNanos - boundNanos(), owner.floorNanos());
  }

  @Override
  public boolean isProven() {
    return boundNanos() > 0 && proven;
  }

  @Override
  public boolean followsOtherThan(Server server) {
    return differ(origin, server);
  }

  private static boolean differ(Origin origin, Server server) {
    return differ(origin.getServer(), server.id())
        || differ(origin.getInstance(), server.instance());
  }

  private static boolean differ(String one, String other) {
    return !one.isEmpty() && !other.isEmpty() && !one.equals(other);
  }

  @Override
  public String problem() {
    return steps.call(
        () -> {
          Feed open = subscribe();
          CacheStatus status =
              open == null ? null : feeds.status(List.of(open), CacheSettings.UNLIMITED);
          return status == null ? "the agent is closed" : status.reason();
        });
  }

  @Override
  public void hit() {
    meter.hit();
  }

  @Override
  public void missed(boolean wasCached, long loadNanos) {
    steps.run(
        () -> {
          meter.missed(wasCached);
          meter.loaded(loadNanos, loadNanos);
        });
  }

  @Override
  public String toString() {
    return name;
  }

  /** A key's parts, and the largest row that its entry may be pushed. */
  static final class Watched extends AbstractList<Object> {
    private final List<Object> parts;
    private final int maxRowBytes;

    Watched(List<Object> parts, int maxRowBytes) {
      this.parts = parts;
      this.maxRowBytes = maxRowBytes;
    }

    @Override
    public Object get(int index) {
      return parts.get(index);
    }

    @Override
    public int size() {
      return parts.size();
    }
  }
}
