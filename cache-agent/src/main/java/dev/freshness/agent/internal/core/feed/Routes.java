package dev.freshness.agent.internal.core.feed;

import dev.freshness.agent.CacheStatus;
import dev.freshness.agent.internal.core.context.Steps;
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

  /** How long a broker is kept at least, and the least lag that is worth a move. */
  private static final long PATIENCE_NANOS = TimeUnit.SECONDS.toNanos(1);

  /** How long a first watermark is awaited at first, unless the bound is shorter. */
  private static final long FIRST_WATERMARK_NANOS = TimeUnit.SECONDS.toNanos(4);

  private static final int MAX_DOUBLINGS = 20;

  private static final class Route {
    @Nullable Link link;
    long sinceNanos;

    /** How many brokers in a row were left before their first watermark came. */
    int leftWaiting;

    String loggedProblem = "";
    boolean loggedBrokersProblem;
  }

  private final Map<Feed, Route> routes = new LinkedHashMap<>();

  void add(Feed feed, long nowNanos) {
    Route route = new Route();
    routes.put(feed, route);
    move(feed, route, next(feed, null), nowNanos);
  }

  void remove(Feed feed) {
    Route route = routes.remove(feed);
    if (route != null) {
      move(feed, route, null, 0);
    }
  }

  Set<Feed> feeds() {
    return routes.keySet();
  }

  /** Returns whether a request for a mark stands a chance now. */
  boolean canAnswer(Feed feed) {
    Route route = routes.get(feed);
    return route != null
        && route.link != null
        && feed.brokersProblem().isEmpty()
        && feed.takesProof();
  }

  /** Returns false if the feed will have no watermark until someone mends a mistake. */
  boolean mayAnswerInTheEnd(Feed feed) {
    Route route = routes.get(feed);
    return route != null
        && !feed.isBarred()
        && (route.link != null || next(feed, null) != null || !allConnected(feed));
  }

  private static boolean allConnected(Feed feed) {
    return feed.replicas().links().stream().allMatch(link -> link.problem().isEmpty());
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
          if (current == null || !current.serves(feed.keyspace()) || lags(feed, route, nowNanos)) {
            Link next = next(feed, current);
            if (current != null && next != current && feed.brokersProblem().isEmpty()) {
              route.leftWaiting = Math.min(route.leftWaiting + 1, MAX_DOUBLINGS);
            }
            move(feed, route, next, nowNanos);
          } else if (feed.watermark() != Steps.NEVER) {
            route.leftWaiting = 0;
          }
          logProblem(feed, route, nowNanos);
        });
  }

  private static boolean lags(Feed feed, Route route, long nowNanos) {
    if (nowNanos - route.sinceNanos <= PATIENCE_NANOS || !feed.takesProof()) {
      return false;
    }
    long tolerated = Math.max(feed.boundNanos(), PATIENCE_NANOS);
    if (feed.watermark() != Steps.NEVER) {
      return nowNanos - feed.watermark() > tolerated;
    }
    // A first watermark takes as long as the stream lags, and a move starts that wait again.
    long waited = nowNanos - Math.max(route.sinceNanos, feed.lapsedNanos());
    return !feed.brokersProblem().isEmpty()
        || waited > Math.min(tolerated, FIRST_WATERMARK_NANOS << route.leftWaiting);
  }

  /** Returns the first broker after the given one that can take the feed, going round the list. */
  private static @Nullable Link next(Feed feed, @Nullable Link after) {
    List<Link> links = feed.replicas().links();
    int start = after == null ? 0 : links.indexOf(after) + 1;
    for (int i = 0; i < links.size(); i++) {
      Link link = links.get((start + i) % links.size());
      if (link.serves(feed.keyspace()) && (link == after || link.hasRoom())) {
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
  private static void logProblem(Feed feed, Route route, long nowNanos) {
    boolean isPassing = route.link == null ? !allConnected(feed) : !feed.takesProof();
    // A keyspace on demand is on TTL at first, while its broker makes it.
    isPassing |= feed.isOnDemand() && nowNanos - route.sinceNanos < FIRST_WATERMARK_NANOS;
    if (isPassing && !feed.isBarred()) {
      return;
    }
    String problem = problem(feed, route, nowNanos);
    boolean isBrokers = !problem.isEmpty() && problem.equals(feed.brokersProblem());
    // The broker logs each turn of its own troubles; here the first is enough.
    if (problem.equals(route.loggedProblem) || (isBrokers && route.loggedBrokersProblem)) {
      return;
    }
    route.loggedProblem = problem;
    route.loggedBrokersProblem = isBrokers;
    if (problem.isEmpty()) {
      log.info("Keyspace {} is being served", feed.keyspace());
    } else if (isBrokers) {
      log.warn("Keyspace {} is on TTL: {}", feed.keyspace(), problem);
    } else {
      log.error("Keyspace {} is on TTL: {}", feed.keyspace(), problem);
    }
  }

  private static String problem(Feed feed, Route route, long nowNanos) {
    if (feed.isBarred()) {
      return feed.obstacle();
    }
    if (route.link == null) {
      List<Link> links = feed.replicas().links();
      return links.isEmpty()
          ? "the agent has no broker"
          : links.stream()
              .map(link -> link.whyNotFeeding(feed.keyspace()))
              .collect(Collectors.joining("; "));
    }
    if (!feed.brokersProblem().isEmpty()) {
      return feed.brokersProblem();
    }
    return feed.takesProof() ? feed.watchProblem(nowNanos) : feed.obstacle();
  }

  CacheStatus status(Feed feed, long capNanos, long nowNanos) {
    Route route = routes.getOrDefault(feed, new Route());
    long bound = feed.boundNanos(capNanos);
    boolean hasWatermark = feed.watermark() != Steps.NEVER;
    String reason = problem(feed, route, nowNanos);
    if (reason.isEmpty() && nowNanos - feed.watermark() > bound) {
      reason = hasWatermark ? "the watermark is older than the bound" : "waiting for a watermark";
    }
    return new FeedStatus(
        reason,
        bound == 0 ? Optional.empty() : Optional.of(Duration.ofNanos(bound)),
        hasWatermark
            ? Optional.of(Duration.ofNanos(nowNanos - feed.watermark()))
            : Optional.empty(),
        Optional.ofNullable(route.link).map(Link::broker));
  }
}
