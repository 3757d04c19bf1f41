package dev.freshness.examples.shop;

import dev.freshness.agent.FreshCache;
import dev.freshness.examples.shop.Tables.Order;
import dev.freshness.examples.shop.Tables.Product;
import java.math.BigDecimal;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.stereotype.Service;

/** A page is built again when any row that it was built from changes, and not before. */
@Service
class Pages {
  record Page(String customer, List<Line> orders, Instant builtAt) {}

  record Line(String product, int quantity, BigDecimal amount) {}

  private final Customers customers;
  private final FreshCache<Long, List<Order>> ordersByCustomer;
  private final FreshCache<Long, Product> products;

  Pages(
      Customers customers,
      FreshCache<Long, List<Order>> ordersByCustomer,
      FreshCache<Long, Product> products) {
    this.customers = customers;
    this.ordersByCustomer = ordersByCustomer;
    this.products = products;
  }

  @Cacheable("pages")
  public Optional<Page> ofCustomer(long id) {
    return customers.name(id).map(name -> new Page(name, lines(id), Instant.now()));
  }

  private List<Line> lines(long customerId) {
    List<Order> orders = Objects.requireNonNull(ordersByCustomer.get(customerId));
    Map<Long, Product> ordered = products.getAll(orders.stream().map(Order::productId).toList());
    List<Line> lines = new ArrayList<>();
    for (Order order : orders) {
      // The parts are not one snapshot: the product may have gone while its order still shows.
      Product product = ordered.get(order.productId());
      if (product != null) {
        BigDecimal amount = product.unitPrice().multiply(BigDecimal.valueOf(order.quantity()));
        lines.add(new Line(product.name(), order.quantity(), amount));
      }
    }
    return List.copyOf(lines);
  }
}
