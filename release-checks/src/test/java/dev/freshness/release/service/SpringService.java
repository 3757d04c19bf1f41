package dev.freshness.release.service;

import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.context.ConfigurableApplicationContext;

/** A Spring Boot application with one cached method. */
@EnableAutoConfiguration
public class SpringService {
  @Cacheable("products")
  public String name(long id) {
    return Trial.load(id);
  }

  public static void main(String[] args) throws Exception {
    try (ConfigurableApplicationContext context =
        SpringApplication.run(
            SpringService.class,
            "--freshness.brokers=" + Trial.BROKER,
            "--freshness.tls.trusted-certificates=" + Trial.file("ca.pem"),
            "--freshness.tls.certificate-chain=" + Trial.file("agent.pem"),
            "--freshness.tls.private-key=" + Trial.file("agent.key"))) {
      Trial.run(() -> context.getBean(SpringService.class).name(Trial.PRODUCT));
    }
  }
}
