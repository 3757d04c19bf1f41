package dev.freshness.sidecar.internal.http;

import dev.freshness.agent.spi.Host;
import dev.freshness.response.internal.Dependency;
import dev.freshness.response.internal.ResponseCache;
import dev.freshness.response.internal.Rule;
import dev.freshness.sidecar.internal.config.Prefix;
import dev.freshness.sidecar.internal.config.Routes;
import dev.freshness.sidecar.internal.config.Routes.HttpRoute;
import dev.freshness.sidecar.internal.config.Segments;
import dev.freshness.sidecar.internal.wire.Stored;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Finds a path's cache. In doubt, a read is not cached and a write invalidates more. */
final class Router {
  /** Where a path's responses are kept, and the keys that they follow. */
  record Match(ResponseCache<Stored> cache, List<Dependency> dependencies) {}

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

  @Nullable Match forRead(String rawPath) {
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

  private @Nullable Match match(HttpRoute route, List<String> path, String rawPath) {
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
    return new Match(cache, dependencies);
  }

  /** Returns the caches that a write to the path empties: through every route that it is under. */
  List<ResponseCache<Stored>> forWrite(String rawPath) {
    List<String> path = Segments.of(rawPath);
    return routes.routes().stream()
        .filter(route -> path == null || route.prefix().matchesInAnyCase(path))
        .flatMap(route -> route.invalidates().stream())
        .distinct()
        .map(caches::get)
        .filter(Objects::nonNull)
        .toList();
  }
}
