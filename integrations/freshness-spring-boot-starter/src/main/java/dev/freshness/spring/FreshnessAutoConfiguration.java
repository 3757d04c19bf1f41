package dev.freshness.spring;

import dev.freshness.agent.FreshnessAgent;
import dev.freshness.spring.internal.ActuatorConfiguration;
import dev.freshness.spring.internal.AgentCacheManager;
import dev.freshness.spring.internal.CachingPostProcessor;
import dev.freshness.spring.internal.DeclaredCaches;
import dev.freshness.spring.internal.FreshnessProperties;
import dev.freshness.spring.internal.OnBrokersOrAgent;
import dev.freshness.spring.internal.ReserveConfiguration;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.cache.interceptor.CacheAspectSupport;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Fallback;
import org.springframework.context.annotation.Import;
import org.springframework.context.annotation.Role;
import org.springframework.core.env.Environment;

/**
 * Makes {@code @Cacheable} keep its keyspace's bound. It applies once {@code freshness.brokers} is
 * set or the application has a {@link FreshnessAgent} bean of its own.
 */
@AutoConfiguration(
    beforeName = {
      "org.springframework.boot.autoconfigure.cache.CacheAutoConfiguration",
      "org.springframework.boot.cache.autoconfigure.CacheAutoConfiguration"
    })
@Conditional(OnBrokersOrAgent.class)
@Import({ActuatorConfiguration.class, ReserveConfiguration.class})
public final class FreshnessAutoConfiguration {
  FreshnessAutoConfiguration() {}

  @Bean
  @ConditionalOnMissingBean
  FreshnessAgent freshnessAgent(FreshnessProperties properties, Environment environment) {
    return properties.connect(environment.getProperty("spring.application.name"));
  }

  /** Yields to the application's own manager as the default, but can still be asked for by name. */
  @Bean
  @Fallback
  AgentCacheManager freshnessCacheManager(FreshnessAgent agent, FreshnessProperties properties) {
    return new AgentCacheManager(agent, properties);
  }

  @Bean
  @Role(BeanDefinition.ROLE_INFRASTRUCTURE)
  static CachingPostProcessor freshnessCachingPostProcessor(ConfigurableListableBeanFactory beans) {
    return new CachingPostProcessor(beans);
  }

  @Bean
  DeclaredCaches freshnessDeclaredCaches(
      ConfigurableListableBeanFactory beans, AgentCacheManager manager) {
    return new DeclaredCaches(beans, manager);
  }

  /** Not on the public class, where the name of an internal record crashes JDK 17's javadoc. */
  @Configuration(proxyBeanMethods = false)
  @EnableConfigurationProperties(FreshnessProperties.class)
  static class Binding {}

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnMissingBean(CacheAspectSupport.class)
  @EnableCaching
  static class Caching {}
}
