package dev.freshness.spring.internal;

import dev.freshness.agent.FreshnessAgent;
import dev.freshness.agent.spi.Host;
import java.util.Collection;
import java.util.Map;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;

/** Makes a cache for each name that is asked for. Only a broker can tell if it is a keyspace. */
public final class AgentCacheManager implements CacheManager, DisposableBean {
  private final Host host;
  private final FreshnessProperties properties;
  private final Map<String, AgentCache> caches = new ConcurrentHashMap<>();

  public AgentCacheManager(FreshnessAgent agent, FreshnessProperties properties) {
    this.host = Host.of(agent);
    this.properties = properties;
    properties.caches().keySet().forEach(this::getCache);
  }

  @Override
  public Cache getCache(String name) {
    AgentCache cache = caches.get(name);
    return cache != null ? cache : caches.computeIfAbsent(name, this::create);
  }

  private AgentCache create(String name) {
    return new AgentCache(
        host, name, properties.caches().getOrDefault(name, FreshnessProperties.Cache.DEFAULTS));
  }

  @Override
  public Collection<String> getCacheNames() {
    return new TreeSet<>(caches.keySet());
  }

  /** Returns how many calls of the cache's methods could neither be served nor stored. */
  long uncachedCalls(String name) {
    AgentCache cache = caches.get(name);
    return cache == null ? 0 : cache.uncachedCalls();
  }

  /** Comes before the agent closes. Beans that are destroyed later can still call their methods. */
  @Override
  public void destroy() {
    caches.values().forEach(AgentCache::retire);
  }
}
