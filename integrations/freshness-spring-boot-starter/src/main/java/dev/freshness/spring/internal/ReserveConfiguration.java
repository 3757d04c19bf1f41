package dev.freshness.spring.internal;

import com.zaxxer.hikari.HikariDataSource;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.agent.spi.Host;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Lazy;

/** Keeps {@code JdbcTable} from deadlocking on Spring Boot's default pool. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(HikariDataSource.class)
public class ReserveConfiguration {
  @Bean
  @Lazy(false) // No other bean asks for it.
  ReservePools freshnessReservePools(FreshnessAgent agent, FreshnessProperties properties) {
    ReservePools pools = new ReservePools(properties.reserveConnections());
    Host.of(agent).connectTablesWith(pools);
    return pools;
  }
}
