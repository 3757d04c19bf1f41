package dev.freshness.spring.app;

import jakarta.persistence.EntityManager;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.annotation.EnableTransactionManagement;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RestController;

/** Registers the transaction advisor first, which would put it outside the cache's. */
@SpringBootApplication
@EnableTransactionManagement(proxyTargetClass = true)
@RestController
public class TestApplication {
  private final Products products;
  private final EntityManager entities;
  private final JdbcTemplate jdbc;

  TestApplication(Products products, EntityManager entities, JdbcTemplate jdbc) {
    this.products = products;
    this.entities = entities;
    this.jdbc = jdbc;
  }

  @GetMapping("/products/{id}")
  String name(@PathVariable long id) {
    return products.findById(id).orElseThrow().name();
  }

  /** Under open-in-view, the repository answers from the session's copy of the old row. */
  @GetMapping("/products/{id}/renamed-meanwhile")
  String renamedMeanwhile(@PathVariable long id) {
    entities.find(Product.class, id);
    jdbc.update("UPDATE products SET name = 'new' WHERE id = ?", id);
    return name(id);
  }
}
