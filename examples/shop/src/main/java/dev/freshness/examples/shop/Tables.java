package dev.freshness.examples.shop;

import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.agent.jdbc.JdbcTable;
import java.math.BigDecimal;
import java.util.List;
import javax.sql.DataSource;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** Another way: records, with no SQL. These caches also load in bulk and take pushed rows. */
@Configuration
class Tables {
  record Product(String name, BigDecimal unitPrice) {}

  record Order(long productId, int quantity) {}

  @Bean
  FreshCache<Long, Product> products(FreshnessAgent agent, DataSource database) {
    return JdbcTable.of(database, "products")
        .cacheRows(agent.cache("products", Long.class), Product.class);
  }

  @Bean
  FreshCache<Long, List<Order>> ordersByCustomer(FreshnessAgent agent, DataSource database) {
    return JdbcTable.of(database, "orders")
        .key("customer_id")
        .cacheLists(agent.cache("orders_by_customer", Long.class), Order.class);
  }
}
