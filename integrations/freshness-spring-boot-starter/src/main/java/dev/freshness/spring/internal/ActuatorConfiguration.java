package dev.freshness.spring.internal;

import dev.freshness.agent.FreshnessAgent;
import dev.freshness.micrometer.FreshnessMetrics;
import io.micrometer.core.instrument.binder.MeterBinder;
import org.springframework.boot.actuate.health.Health;
import org.springframework.boot.actuate.health.HealthIndicator;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnExpression;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** Health and metrics, each if its classes are there. Boot 4 moved the health types. */
@Configuration(proxyBeanMethods = false)
public class ActuatorConfiguration {
  private static final String HEALTH_ENABLED =
      "${management.health.freshness.enabled:${management.health.defaults.enabled:true}}";

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(MeterBinder.class)
  static class Metrics {
    @Bean
    @ConditionalOnMissingBean
    FreshnessMetrics freshnessMetrics(FreshnessAgent agent) {
      return new FreshnessMetrics(agent);
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(HealthIndicator.class)
  @ConditionalOnExpression(HEALTH_ENABLED)
  static class Boot3Health {
    @Bean
    @ConditionalOnMissingBean(name = "freshnessHealthIndicator")
    HealthIndicator freshnessHealthIndicator(FreshnessAgent agent, AgentCacheManager manager) {
      return () -> {
        HealthReport report = HealthReport.of(agent, manager);
        return Health.status(report.status()).withDetails(report.details()).build();
      };
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(org.springframework.boot.health.contributor.HealthIndicator.class)
  @ConditionalOnExpression(HEALTH_ENABLED)
  static class Boot4Health {
    @Bean
    @ConditionalOnMissingBean(name = "freshnessHealthIndicator")
    org.springframework.boot.health.contributor.HealthIndicator freshnessHealthIndicator(
        FreshnessAgent agent, AgentCacheManager manager) {
      return () -> {
        HealthReport report = HealthReport.of(agent, manager);
        return org.springframework.boot.health.contributor.Health.status(report.status())
            .withDetails(report.details())
            .build();
      };
    }
  }
}
