package dev.freshness.examples.shop;

import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RestController;

/** Serves the pages. It never writes and never evicts: change the tables with plain SQL. */
@SpringBootApplication
@RestController
class ShopApplication {
  private final Pages pages;

  ShopApplication(Pages pages) {
    this.pages = pages;
  }

  public static void main(String[] args) {
    SpringApplication.run(ShopApplication.class, args);
  }

  @GetMapping("/customers/{id}")
  ResponseEntity<Pages.Page> customer(@PathVariable long id) {
    return ResponseEntity.of(pages.ofCustomer(id));
  }
}
