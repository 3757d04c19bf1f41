package dev.freshness.spring.app;

import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.Table;

@Entity
@Table(name = "products")
public class Product {
  @Id long id;
  String name;

  public String name() {
    return name;
  }
}
