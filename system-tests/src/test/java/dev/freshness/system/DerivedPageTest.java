package dev.freshness.system;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.harness.internal.Waits;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class DerivedPageTest {
  private static final Duration BOUND = Duration.ofMillis(500);

  @RegisterExtension final SharedBroker broker = new SharedBroker();

  private final AtomicInteger renders = new AtomicInteger();
  private FreshCache<Long, String> pages;

  @Test
  void aPageFollowsPlainSqlOnAnyOfItsThreeTablesAndIsOtherwiseLeftAlone() {
    sql(
        """
        CREATE TABLE customers (id bigint PRIMARY KEY, name text);
        CREATE TABLE products (id bigint PRIMARY KEY, name text);
        CREATE TABLE orders (id bigint PRIMARY KEY, customer_id bigint, product_id bigint);
        ALTER TABLE orders REPLICA IDENTITY FULL;
        INSERT INTO customers VALUES (7, 'seven'), (8, 'eight');
        INSERT INTO products VALUES (1, 'tea'), (2, 'jam'), (3, 'rye');
        INSERT INTO orders VALUES (1, 7, 1), (2, 8, 3);
        """);
    broker.serve(
        """
          customers: {table: customers, bound: 500ms}
          products: {table: products, bound: 500ms}
          orders-of-customer: {table: orders, bound: 500ms, key: [customer_id]}
        """);
    pages = pages(broker.agent());
    assertThat(pages.get(7L)).isEqualTo("seven: [tea]");
    awaitRetained(4);

    follows("UPDATE customers SET name = 'Seven' WHERE id = 7", "Seven: [tea]");
    follows("UPDATE products SET name = 'chai' WHERE id = 1", "Seven: [chai]");
    follows("INSERT INTO orders VALUES (3, 7, 2)", "Seven: [chai, jam]");
    assertThat(pages.get(8L)).isEqualTo("eight: [rye]");
    follows("UPDATE orders SET customer_id = 8 WHERE id = 1", "Seven: [jam]");
    assertThat(pages.get(8L)).isEqualTo("eight: [chai, rye]");
    follows("DELETE FROM orders WHERE id = 3", "Seven: []");
  }

  private FreshCache<Long, String> pages(FreshnessAgent agent) {
    FreshCache<Long, String> customers = names(agent, "customers");
    FreshCache<Long, String> products = names(agent, "products");
    FreshCache<Long, List<Long>> productsOrdered =
        agent.cache("orders-of-customer", Long.class).build(this::productsOrderedBy);
    Eventually.holds(() -> assertThat(agent.caches()).allMatch(c -> c.status().isProven()));
    return agent
        .derived("pages", Long.class)
        .build(
            (id, context) -> {
              renders.incrementAndGet();
              return customers.get(id) + ": " + products.getAll(productsOrdered.get(id)).values();
            });
  }

  private FreshCache<Long, String> names(FreshnessAgent agent, String table) {
    return agent
        .cache(table, Long.class)
        .onUpdate(row -> row.getString("name"))
        .build(id -> broker.database().query("SELECT name FROM " + table + " WHERE id = " + id));
  }

  private List<Long> productsOrderedBy(long customer) {
    String ids =
        broker
            .database()
            .query(
                "SELECT string_agg(product_id::text, ',' ORDER BY id) FROM orders"
                    + " WHERE customer_id = "
                    + customer);
    return ids == null ? List.of() : Stream.of(ids.split(",")).map(Long::valueOf).toList();
  }

  private void follows(String change, String page) {
    sql(change);
    Waits.sleep(BOUND);
    assertThat(pages.get(7L)).as("one bound after " + change).isEqualTo(page);
    awaitRetained(1);
  }

  /** Other rows of all three tables change meanwhile. */
  private void awaitRetained(int bounds) {
    Eventually.holds(
        () -> {
          pages.get(7L);
          int before = renders.get();
          sql(
              """
              UPDATE customers SET name = name WHERE id = 8;
              UPDATE products SET name = name WHERE id = 3;
              UPDATE orders SET product_id = product_id WHERE id = 2;
              """);
          Waits.sleep(BOUND.multipliedBy(bounds));
          pages.get(7L);
          assertThat(renders).hasValue(before);
        });
  }

  private void sql(String statements) {
    broker.database().execute(statements);
  }
}
