package dev.freshness.agent.internal.core;

import dev.freshness.agent.CacheStatus;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Which broker feeds which cache. The agent holds a stream to every broker, so a move needs no new
 * connection. A feed stays where it is for as long as that works.
 */
final class Routes {
  private static final Logger log = LoggerFactory.getLogger(Routes.class);

  /** How long a broker has to prove itself, and the least lag that is worth a move. */
  private static final long PATIENCE_NANOS = TimeUnit.SECONDS.toNanos(1);

  private static final class Route {
    @Nullable Link link;
    long sinceNanos;
    String loggedProblem = "";
    boolean loggedBrokersProblem;
  }

  private final List<Link> links;
  private final Map<Feed, Route> routes = new LinkedHashMap<>();

  Routes(List<Link> links) {
    this.links = links;
  }

  void add(Feed feed) {
    routes.put(feed, new Route());
  }

  Set<Feed> feeds() {
    return routes.keySet();
  }

  /** Returns whether a request for a mark stands a chance. */
  boolean canAnswer(Feed feed) {
    Route route = routes.get(feed);
    return route != null && route.link != null && !feed.brokerHasProblem();
  }

  void lost(Link link) {
    routes.forEach(
        (feed, route) -> {
          if (route.link == link) {
            route.link = null;
            feed.lapse();
          }
        });
  }

  /** Gives each feed a broker, or another one if its own is of no use. */
  void review(long nowNanos) {
    routes.forEach(
        (feed, route) -> {
          Link current = route.link;
          if (current == null || !current.serves(feed.keyspace) || lags(feed, route, nowNanos)) {
            move(feed, route, next(feed, current), nowNanos);
          }
          logProblem(feed, route);
        });
  }

  private static boolean lags(Feed feed, Route route, long nowNanos) {
    long bound = feed.boundNanos(CacheSettings.UNLIMITED);
    return nowNanos - route.sinceNanos > PATIENCE_NANOS
        && nowNanos - feed.watermark() > Math.max(bound, PATIENCE_NANOS);
  }

  /** Returns the first broker after the given one that serves the feed, going round the list. */
  private @Nullable Link next(Feed feed, @Nullable Link after) {
    int start = after == null ? 0 : links.indexOf(after) + 1;
    for (int i = 0; i < links.size(); i++) {
      Link link = links.get((start + i) % links.size());
      if (link.serves(feed.keyspace)) {
        return link;
      }
    }
    return null;
  }

  private static void move(Feed feed, Route route, @Nullable Link to, long nowNanos) {
    if (to == route.link) {
      return;
    }
    if (route.link != null) {
      route.link.unsubscribe(feed);
      feed.lapse();
    }
    route.link = to;
    route.sinceNanos = nowNanos;
    if (to != null) {
      to.subscribe(feed);
    }
  }

  /** Logs each change of state. A link that is down speaks for itself. */
  private void logProblem(Feed feed, Route route) {
    if (route.link == null && !links.stream().allMatch(link -> link.problem().isEmpty())) {
      return;
    }
    String problem = problem(feed, route);
    boolean isBrokers = route.link != null && feed.brokerHasProblem();
    // The broker logs each turn of its own troubles; here the first is enough.
    if (problem.equals(route.loggedProblem) || (isBrokers && route.loggedBrokersProblem)) {
      return;
    }
    route.loggedProblem = problem;
    route.loggedBrokersProblem = isBrokers;
    if (problem.isEmpty()) {
      log.info("Keyspace {} is being served", feed.keyspace);
    } else if (isBrokers) {
      log.warn("Keyspace {} is on TTL: {}", feed.keyspace, problem);
    } else {
      log.error("Keyspace {} is on TTL: {}", feed.keyspace, problem);
    }
  }

  private String problem(Feed feed, Route route) {
    if (route.link != null) {
      return feed.problem();
    }
    return links.stream()
        .map(
            link ->
                link.problem().isEmpty()
                    ? "broker %s has no keyspace %s, or this agent's token does not open it"
                        .formatted(link.broker, feed.keyspace)
                    : "no stream to broker %s: %s".formatted(link.broker, link.problem()))
        .collect(Collectors.joining("; "));
  }

  CacheStatus status(Feed feed, long capNanos, long nowNanos) {
    Route route = routes.getOrDefault(feed, new Route());
    long bound = feed.boundNanos(capNanos);
    boolean hasWatermark = feed.watermark() != Coverage.NEVER;
    String reason = problem(feed, route);
    if (reason.isEmpty() && nowNanos - feed.watermark() > bound) {
      reason = hasWatermark ? "the watermark is older than the bound" : "waiting for a watermark";
    }
    return new Status(
        reason.isEmpty(),
        reason,
        bound == 0 ? Optional.empty() : Optional.of(Duration.ofNanos(bound)),
        hasWatermark
            ? Optional.of(Duration.ofNanos(nowNanos - feed.watermark()))
            : Optional.empty(),
        Optional.ofNullable(route.link).map(link -> link.broker));
  }

  record Status(
      boolean isProven,
      String reason,
      Optional<Duration> bound,
      Optional<Duration> watermarkAge,
      Optional<String> broker)
      implements CacheStatus {}
}
