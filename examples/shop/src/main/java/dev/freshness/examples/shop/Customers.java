package dev.freshness.examples.shop;

import java.util.Optional;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.jdbc.core.simple.JdbcClient;
import org.springframework.stereotype.Repository;

/** One way to cache a table: any method, annotated with the keyspace that it reads by key. */
@Repository
class Customers {
  private final JdbcClient jdbc;

  Customers(JdbcClient jdbc) {
    this.jdbc = jdbc;
  }

  @Cacheable("customers")
  public Optional<String> name(long id) {
    return jdbc.sql("SELECT name FROM customers WHERE id = ?")
        .param(id)
        .query(String.class)
        .optional();
  }
}
