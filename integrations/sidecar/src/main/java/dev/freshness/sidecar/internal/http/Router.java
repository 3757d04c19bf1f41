package dev.freshness.sidecar.internal.http;

import dev.freshness.agent.spi.Host;
import dev.freshness.response.internal.Dependency;
import dev.freshness.response.internal.ResponseCache;
import dev.freshness.response.internal.Rule;
import dev.freshness.sidecar.internal.config.Prefix;
import dev.freshness.sidecar.internal.config.Routes;
import dev.freshness.sidecar.internal.config.Routes.HttpRoute;
import dev.freshness.sidecar.internal.config.Segments;
import dev.freshness.sidecar.internal.wire.RouteQuery.Route;
import dev.freshness.sidecar.internal.wire.Stored;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Finds a path's cache. In doubt, a read is not cached and a write invalidates more. */
final class Router {
  private final Routes.Http routes;
  private final Map<Prefix, ResponseCache<Stored>> caches = new LinkedHashMap<>();

  Router(Routes.Http routes, Host agent, long bytesPerRoute) {
    this.routes = routes;
    for (HttpRoute route : routes.routes()) {
      Rule rule = route.rule();
      if (rule != null) {
        String name = route.prefix().toString();
        caches.put(route.prefix(), ResponseCache.on(agent, name, rule, bytesPerRoute));
      }
    }
  }

  Collection<ResponseCache<Stored>> caches() {
    return caches.values();
  }

  @Nullable Route forRead(String rawPath) {
    List<String> path = Segments.of(rawPath);
    if (path == null || routes.denied().stream().anyMatch(deny -> deny.matchesInAnyCase(path))) {
      return null;
    }
    for (HttpRoute route : routes.routes()) {
      if (route.prefix().matchesInAnyCase(path)) {
        return route.prefix().matches(path) ? match(route, path, rawPath) : null;
      }
    }
    return null;
  }

  private @Nullable Route match(HttpRoute route, List<String> path, String rawPath) {
    Prefix prefix = route.prefix();
    ResponseCache<Stored> cache = caches.get(prefix);
    // Some servers read a plus as a space, and so another row than the one that would be watched.
    if (cache == null || (cache.rule().isBound() && rawPath.indexOf('+') >= 0)) {
      return null;
    }
    // What lies below a path, such as a product's reviews, is usually made of other rows.
    boolean isProven = route.coversSubtree() || path.size() == prefix.segments().size();
    List<Dependency> dependencies = new ArrayList<>();
    for (Rule.Binding binding : cache.rule().bindings()) {
      List<String> key = binding.key().stream().map(prefix::indexOf).map(path::get).toList();
      dependencies.add(new Dependency(binding.keyspace(), key, isProven));
    }
    return new Route(cache, dependencies, route.writeEndsOnlyItsPath() ? group(path) : 0);
  }

  private static int group(List<String> path) {
    return String.join("/", path).toLowerCase(Locale.ROOT).hashCode();
  }

  /** Returns what a write to the path does to the caches, through every route that it is under. */
  List<Runnable> forWrite(String rawPath) {
    List<String> path = Segments.of(rawPath);
    Set<Prefix> emptied = new LinkedHashSet<>();
    List<Runnable> effects = new ArrayList<>();
    for (HttpRoute route : routes.routes()) {
      if (path != null && !route.prefix().matchesInAnyCase(path)) {
        continue;
      }
      emptied.addAll(route.invalidates());
      ResponseCache<Stored> own = caches.get(route.prefix());
      if (own != null && route.writeEndsOnlyItsPath()) {
        effects.add(path == null ? own::invalidateAll : () -> own.invalidateGroup(group(path)));
      }
    }
    emptied.stream()
        .map(caches::get)
        .filter(Objects::nonNull)
        .forEach(cache -> effects.add(cache::invalidateAll));
    return effects;
  }
}
