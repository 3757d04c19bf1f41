package dev.freshness.micrometer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class FreshnessMetricsTest {
  private final MeterRegistry registry = new SimpleMeterRegistry();
  private ServerSocket silentBroker;
  private FreshnessAgent agent;

  @BeforeEach
  void connect() throws IOException {
    silentBroker = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
    agent = FreshnessAgent.connect("127.0.0.1:" + silentBroker.getLocalPort());
  }

  @AfterEach
  void close() throws IOException {
    agent.close();
    silentBroker.close();
  }

  @Test
  void countsCachesBuiltBeforeAndAfterBinding() {
    FreshCache<Long, Long> early = cache("early");
    new FreshnessMetrics(agent).bindTo(registry);
    FreshCache<Long, Long> late = cache("late");
    System.gc(); // Nothing here holds the binder.

    early.get(1L);
    early.get(1L);
    early.get(1L);
    late.get(1L);
    assertThatIllegalStateException().isThrownBy(() -> late.get(-1L));

    assertThat(count("hits", "early")).isEqualTo(2);
    assertThat(count("own.ttl.hits", "early")).isEqualTo(2);
    assertThat(count("misses", "early")).isEqualTo(1);
    assertThat(count("loads", "late")).isEqualTo(2);
    assertThat(count("load.failures", "late")).isEqualTo(1);
    assertThat(registry.get("freshness.cache.size").tag("cache", "late").gauge().value()).isOne();
  }

  @Test
  void showsThatACacheWithoutABrokerIsOnTtl() {
    new FreshnessMetrics(agent, Tags.of("agent", "eu")).bindTo(registry);
    cache("products");

    assertThat(registry.get("freshness.cache.proven").tag("agent", "eu").gauge().value()).isZero();
    assertThat(registry.get("freshness.cache.bound").timeGauge().value(TimeUnit.HOURS)).isOne();
    assertThat(registry.get("freshness.cache.watermark.age").timeGauge().value()).isNaN();
  }

  @Test
  void sumsCachesOfOneName() {
    new FreshnessMetrics(agent).bindTo(registry);

    cache("products").get(1L);
    cache("products").get(1L);

    assertThat(count("loads", "products")).isEqualTo(2);
  }

  @Test
  void aClosedCacheKeepsItsCountsAndLosesItsSayInTheStatus() {
    new FreshnessMetrics(agent).bindTo(registry);
    FreshCache<Long, Long> closed = cache("products");
    closed.get(1L);

    closed.close();

    assertThat(count("loads", "products")).isOne();
    assertThat(registry.get("freshness.cache.proven").gauge().value()).isOne();
    assertThat(registry.get("freshness.cache.size").gauge().value()).isZero();

    cache("products").get(1L);

    assertThat(count("loads", "products")).isEqualTo(2);
    assertThat(registry.get("freshness.cache.proven").gauge().value()).isZero();
  }

  @Test
  void boundsTheNumberOfTagValues() {
    new FreshnessMetrics(agent).bindTo(registry);

    for (int i = 0; i < 250; i++) {
      cache("tenant-" + i).get(1L);
    }

    assertThat(registry.get("freshness.cache.loads").meters()).hasSize(201);
    assertThat(count("loads", "(other)")).isEqualTo(50);
  }

  private FreshCache<Long, Long> cache(String name) {
    return agent
        .cache(name, Long.class)
        .bound(Duration.ofHours(1))
        .build(
            id -> {
              if (id < 0) {
                throw new IllegalStateException("no such id");
              }
              return id;
            });
  }

  private double count(String meter, String cache) {
    return registry.get("freshness.cache." + meter).tag("cache", cache).functionCounter().count();
  }
}
