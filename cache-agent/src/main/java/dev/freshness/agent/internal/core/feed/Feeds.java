package dev.freshness.agent.internal.core.feed;

import dev.freshness.agent.CacheStatus;
import dev.freshness.agent.internal.core.context.AgentSettings;
import dev.freshness.agent.internal.core.context.CacheSettings;
import dev.freshness.agent.internal.core.context.Meter;
import dev.freshness.agent.internal.core.context.Steps;
import dev.freshness.agent.internal.core.entry.Entry;
import dev.freshness.agent.internal.core.entry.PushedRow;
import dev.freshness.agent.internal.key.KeyEncoder;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** All of an agent's feeds and its links to the brokers. Used under the agent's lock. */
public final class Feeds {
  private static final Logger log = LoggerFactory.getLogger(Feeds.class);

  /** A keyspace as some of the brokers serve it. */
  private record Source(String keyspace, List<Link> links) {}

  private final Steps steps;
  private final Runnable dropEntries;
  private final List<Link> links;
  private final Routes routes = new Routes();
  private final MarkWaits markWaits;

  /** Kept when a keyspace's last cache is closed, as what the brokers said holds for the next. */
  private final Map<Source, Replicas> replicas = new LinkedHashMap<>();

  private final Map<Source, Feed> declared = new LinkedHashMap<>();

  /** Takes what empties every cache. */
  public Feeds(AgentSettings settings, Steps steps, RandomGenerator random, Runnable dropEntries) {
    this.steps = steps;
    this.dropEntries = dropEntries;
    this.markWaits = new MarkWaits(steps, routes);
    this.links =
        settings.brokers().stream()
            .map(broker -> new Link(broker, settings.name(), steps, this, random))
            .toList();
  }

  /**
   * Subscribes a cache to its keyspace.
   *
   * @param updates takes the pushed rows; null if the cache cannot
   */
  public Feed open(
      CacheSettings<?, ?> cache, @Nullable BiConsumer<Entry, PushedRow> updates, Meter meter) {
    Source source = source(Objects.requireNonNull(cache.keyspace), cache.brokers);
    Feed feed = open(source, cache.keyType, updates, meter);
    feed.allowForLag(cache.loaderLagNanos);
    return feed;
  }

  /** Returns the feed that watches the keys that loaders declare in the keyspace. */
  public Feed declared(String keyspace, List<String> brokers) {
    return declared.computeIfAbsent(
        source(keyspace, brokers), source -> open(source, Object.class, null, new Meter()));
  }

  /** Subscribes to a keyspace whose keys are lists, for entries that no cache holds. */
  public Feed openOnDemand(
      String keyspace, @Nullable BiConsumer<Entry, PushedRow> updates, Meter meter) {
    return open(source(keyspace, List.of()), List.class, updates, meter);
  }

  private Source source(String keyspace, List<String> brokers) {
    return new Source(
        keyspace,
        brokers.isEmpty()
            ? links
            : links.stream().filter(link -> brokers.contains(link.broker())).toList());
  }

  private Feed open(
      Source source,
      Class<?> keyType,
      @Nullable BiConsumer<Entry, PushedRow> updates,
      Meter meter) {
    Replicas servers = replicas.computeIfAbsent(source, s -> new Replicas(s.keyspace, s.links));
    Feed feed = new Feed(steps, servers, new KeyEncoder(keyType), updates, meter);
    servers.add(feed);
    routes.add(feed, steps.nanos());
    steps.wakeBy(steps.nanos());
    return feed;
  }

  public void close(Feed feed) {
    feed.dropAll();
    feed.replicas().remove(feed);
    routes.remove(feed);
    steps.wakeBy(steps.nanos());
  }

  public boolean isOpen(Feed feed) {
    return routes.feeds().contains(feed);
  }

  /**
   * Asks every feed's broker for a mark, and waits for brokers that are not there yet. Completes
   * with whether all watermarks reached the target in time.
   */
  public CompletableFuture<Boolean> sync(long targetNanos, long timeoutNanos) {
    long now = steps.nanos();
    List<Feed> awaited = routes.feeds().stream().filter(feed -> feed.isWorthAwaiting(now)).toList();
    return flushed(markWaits.add(awaited, targetNanos, timeoutNanos, true));
  }

  /** As {@link #sync} for some feeds, but gives up as soon as their brokers cannot answer. */
  public CompletableFuture<Boolean> awaitMark(
      Collection<Feed> feeds, long targetNanos, long timeoutNanos) {
    return flushed(markWaits.add(feeds, targetNanos, timeoutNanos, false));
  }

  /** Asks for a mark without waiting for it. */
  public void requestMark(Feed feed) {
    feed.requestMark();
    flush();
  }

  /** Asks for one mark that serves all of these feeds. */
  public void requestMarks(Collection<Feed> wanting) {
    wanting.forEach(Feed::requestMark);
    flush();
  }

  private <T> T flushed(T result) {
    flush();
    return result;
  }

  /** Sends from this thread, as waking the timer's would add to the wait. */
  private void flush() {
    long now = steps.nanos();
    links.forEach(link -> link.flush(now));
  }

  /** Looks after every feed: finds it a broker that works, and compares the brokers. */
  public void review(long nowNanos) {
    links.forEach(link -> link.checkSilence(nowNanos));
    replicas.values().forEach(servers -> servers.tick(nowNanos));
    routes.review(nowNanos);
  }

  /** Connects, sends and ends the waits that are due, and returns when to be called again. */
  public long tick(long nowNanos) {
    links.forEach(link -> link.checkSilence(nowNanos));
    long next = Long.MAX_VALUE;
    for (Link link : links) {
      next = Math.min(next, link.tick(nowNanos));
    }
    return Math.min(next, markWaits.review(nowNanos));
  }

  /** A frame has been applied. */
  void delivered(long nowNanos) {
    markWaits.review(nowNanos);
    steps.wakeBy(nowNanos);
  }

  void lost(Link link) {
    replicas.values().forEach(servers -> servers.lost(link));
    routes.lost(link);
  }

  /** A watermark was later than its own arrival, so no age that this agent knows can be trusted. */
  void clockStopped() {
    log.error("A watermark lies in the future, so a clock has stopped; dropping every entry");
    dropEntries.run();
    disconnect("a clock has stopped");
  }

  /** Drops what is watched and ends the streams. They open again at a later tick. */
  public void disconnect(String reason) {
    routes.feeds().forEach(Feed::dropAll);
    links.forEach(link -> link.close(reason));
    markWaits.review(steps.nanos());
  }

  public int watchCount() {
    return routes.feeds().stream().mapToInt(Feed::watchCount).sum();
  }

  /**
   * Returns the status of a cache that rests on these feeds: an unproven one's, if there is any.
   */
  public CacheStatus status(Collection<Feed> feeds, long capNanos) {
    CacheStatus worst = null;
    for (Feed feed : feeds) {
      if (worst == null || worst.isProven()) {
        worst = routes.status(feed, capNanos, steps.nanos());
      }
    }
    return worst != null
        ? worst
        : FeedStatus.without("no value has depended on a keyspace yet", capNanos);
  }
}
