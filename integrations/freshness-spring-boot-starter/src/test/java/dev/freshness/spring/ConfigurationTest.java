package dev.freshness.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.freshness.agent.FreshnessAgent;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URL;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.boot.Banner;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.cache.concurrent.ConcurrentMapCacheManager;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;

/** Small applications, whose broker never answers. */
class ConfigurationTest {
  private ServerSocket silentBroker;
  private String brokers;

  @ImportAutoConfiguration(FreshnessAutoConfiguration.class)
  static class Counter {
    private final AtomicInteger runs = new AtomicInteger();

    @Cacheable("counts")
    public int count(long id) {
      return runs.incrementAndGet();
    }

    @Cacheable(cacheNames = "named", cacheManager = "freshnessCacheManager", key = "0")
    public int named(Runnable work) {
      work.run();
      return runs.incrementAndGet();
    }
  }

  @EnableCaching
  static class OwnManager {
    @Bean
    CacheManager cacheManager() {
      return new ConcurrentMapCacheManager();
    }
  }

  @BeforeEach
  void listen() throws IOException {
    silentBroker = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
    brokers = "freshness.brokers[0]=127.0.0.1:" + silentBroker.getLocalPort();
  }

  @AfterEach
  void close() throws IOException {
    silentBroker.close();
  }

  @Test
  void withoutBrokersTheStarterStaysOut() {
    try (var context = start(List.of())) {
      assertThat(context.getBeansOfType(FreshnessAgent.class)).isEmpty();
      assertThat(context.getBeansOfType(CacheManager.class)).isEmpty();
    }
  }

  @Test
  void beforeTheFirstContactOnlyACachesOwnBoundAllowsHits() {
    try (var context = start(List.of(), brokers, "freshness.caches.named.bound=1h")) {
      Counter counter = context.getBean(Counter.class);

      assertThat(counter.count(1)).isNotEqualTo(counter.count(1));
      assertThat(counter.named(() -> {})).isEqualTo(counter.named(() -> {}));
    }
  }

  @Test
  void anApplicationsOwnManagerStaysTheDefault() {
    try (var context = start(List.of(OwnManager.class), brokers)) {
      Counter counter = context.getBean(Counter.class);

      assertThat(counter.count(1)).isEqualTo(counter.count(1));
      assertThat(context.getBean("freshnessCacheManager", CacheManager.class).getCacheNames())
          .containsExactly("named");
    }
  }

  @Test
  void aMethodThatOutlastsTheLoadTimeoutAnswersItsCallerAndIsNotStored() {
    try (var context =
        start(
            List.of(),
            brokers,
            "freshness.load-timeout=300ms",
            "freshness.caches.named.bound=1h")) {
      Counter counter = context.getBean(Counter.class);
      var cache =
          context.getBean(FreshnessAgent.class).caches().stream()
              .filter(candidate -> candidate.name().equals("named"))
              .findFirst()
              .orElseThrow();

      int late =
          counter.named(
              () -> Awaitility.await().forever().until(() -> cache.stats().loadFailures() == 1));

      assertThat(late).isOne();
      assertThat(counter.named(() -> {})).isEqualTo(2);
    }
  }

  @Test
  void aMethodMayWaitForACachedCallOnAnotherThreadWhateverTheCapOnLoads() {
    try (var context = start(List.of(), brokers, "freshness.max-concurrent-loads=1")) {
      Counter counter = context.getBean(Counter.class);

      int outer = counter.named(() -> CompletableFuture.runAsync(() -> counter.count(1)).join());

      assertThat(outer).isEqualTo(2);
    }
  }

  @Test
  void methodsStillRunAfterTheAgentHasClosed() {
    Counter counter;
    try (var context = start(List.of(), brokers, "freshness.caches.counts.bound=1h")) {
      counter = context.getBean(Counter.class);
      counter.count(1);
    }

    assertThat(counter.count(1)).isEqualTo(2);
  }

  @ParameterizedTest
  @CsvSource({
    "freshness.caches.counts.buond=1s, buond",
    "freshness.caches.counts.bound=0s, bound must be positive",
    "freshness.brokers[1]=nowhere, host:port",
    "freshness.tls.private-key=key.pem, go together"
  })
  void aMistakeStopsTheApplicationAndIsNamed(String property, String message) {
    assertThatThrownBy(() -> start(List.of(), brokers, property))
        .rootCause()
        .hasMessageContaining(message);
  }

  @Test
  void editorsFindEveryPropertyDescribed() throws IOException {
    List<JsonNode> ours = new ArrayList<>();
    String name = "META-INF/spring-configuration-metadata.json";
    for (URL url : Collections.list(getClass().getClassLoader().getResources(name))) {
      try (InputStream file = url.openStream()) {
        new ObjectMapper().readTree(file).path("properties").forEach(ours::add);
      }
    }
    ours.removeIf(property -> !property.path("name").asText().startsWith("freshness."));

    assertThat(ours)
        .allSatisfy(property -> assertThat(property.path("description").asText()).isNotBlank())
        .extracting(property -> property.path("name").asText())
        .contains("freshness.brokers", "freshness.tls.enabled", "freshness.caches");
  }

  private static ConfigurableApplicationContext start(List<Class<?>> more, String... properties) {
    return new SpringApplicationBuilder(Counter.class)
        .sources(more.toArray(Class<?>[]::new))
        .web(WebApplicationType.NONE)
        .bannerMode(Banner.Mode.OFF)
        .properties(properties)
        .run();
  }
}
