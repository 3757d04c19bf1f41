package dev.freshness.spring.internal;

import dev.freshness.agent.CacheStatus;
import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.agent.spi.Host;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.TreeMap;

/**
 * The health of an agent's caches. It is never DOWN: a cache on TTL still keeps its bound, and a
 * broker's outage must not take every instance of a service out of rotation.
 */
record HealthReport(String status, Map<String, Object> details) {
  static HealthReport of(FreshnessAgent agent, AgentCacheManager manager) {
    Map<String, Object> details = new TreeMap<>();
    boolean degraded = false;
    for (FreshCache<?, ?> cache : agent.caches()) {
      CacheStatus status = cache.status();
      // A derived cache has nothing of its own to prove, and is unproven until its first value.
      boolean derived = Host.of(agent).isDerived(cache);
      degraded |= !status.isProven() && !derived;
      if (!status.isProven() || !details.containsKey(cache.name())) {
        details.put(cache.name(), describe(status, manager.uncachedCalls(cache.name())));
      }
    }
    return new HealthReport(degraded ? "DEGRADED" : "UP", details);
  }

  private static Map<String, Object> describe(CacheStatus status, long uncachedCalls) {
    Map<String, Object> fields = new LinkedHashMap<>();
    fields.put("proven", status.isProven());
    if (!status.isProven()) {
      fields.put("reason", status.reason());
    }
    status.bound().ifPresent(bound -> fields.put("boundMillis", bound.toMillis()));
    status.watermarkAge().ifPresent(age -> fields.put("watermarkAgeMillis", age.toMillis()));
    status.broker().ifPresent(broker -> fields.put("broker", broker));
    fields.put("uncachedCalls", uncachedCalls);
    return fields;
  }
}
