package dev.freshness.spring.app;

import java.util.Optional;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.data.repository.Repository;

public interface Products extends Repository<Product, Long> {
  @Cacheable("entities")
  Optional<Product> findById(long id);
}
