package dev.freshness.spring;

import static dev.freshness.spring.Shop.catalog;
import static dev.freshness.spring.Shop.context;
import static dev.freshness.spring.Shop.eventually;
import static dev.freshness.spring.Shop.http;
import static dev.freshness.spring.Shop.newProduct;
import static dev.freshness.spring.Shop.rename;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.micrometer.core.instrument.MeterRegistry;
import org.junit.jupiter.api.Test;
import org.springframework.boot.SpringBootVersion;

class OperationsTest {
  @Test
  void runsOnTheIntendedBoot() {
    assertThat(SpringBootVersion.getVersion())
        .isEqualTo(System.getProperty("expected.boot.version"));
  }

  @Test
  void aNameThatIsNoKeyspaceIsReportedBeforeItsFirstCallAndIsNotCached() {
    eventually(
        () -> {
          JsonNode health = new ObjectMapper().readTree(http("/actuator/health/freshness"));
          assertThat(health.at("/status").asText()).isEqualTo("DEGRADED");
          assertThat(health.at("/details/prodcuts/reason").asText())
              .contains("has no keyspace prodcuts");
          assertThat(health.at("/details/products/proven").asBoolean()).isTrue();
          assertThat(health.at("/details/products/boundMillis").asInt()).isEqualTo(250);
        });

    long id = newProduct();
    catalog.misspelt(id);
    rename(id, "new");
    assertThat(catalog.misspelt(id)).isEqualTo("new");
  }

  @Test
  void hitsAreMetered() {
    long id = newProduct();
    var hits =
        context
            .getBean(MeterRegistry.class)
            .get("freshness.cache.hits")
            .tag("cache", "slow")
            .functionCounter();
    double before = hits.count();

    catalog.slowName(id);
    catalog.slowName(id);

    assertThat(hits.count()).isEqualTo(before + 1);
  }
}
