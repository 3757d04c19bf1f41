package dev.freshness.spring.app;

import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.stereotype.Component;

/** Reads products' names, counts those reads, and lets a test step in after one. */
@Component
public class Probe {
  private final JdbcTemplate jdbc;
  private final Map<Long, Integer> reads = new ConcurrentHashMap<>();
  private final Map<Long, Runnable> afterRead = new ConcurrentHashMap<>();
  private final Map<Long, CompletableFuture<Void>> holds = new ConcurrentHashMap<>();

  Probe(JdbcTemplate jdbc) {
    this.jdbc = jdbc;
  }

  String name(long id) {
    String name =
        jdbc.queryForList("SELECT name FROM products WHERE id = ?", String.class, id).stream()
            .findFirst()
            .orElse(null);
    CompletableFuture<Void> release = holds.remove(id);
    reads.merge(id, 1, Integer::sum);
    if (release != null) {
      release.join();
    }
    afterRead.getOrDefault(id, () -> {}).run();
    return name;
  }

  public int reads(long id) {
    return reads.getOrDefault(id, 0);
  }

  public void afterEachRead(long id, Runnable action) {
    afterRead.put(id, action);
  }

  /** Holds the next reader of the product, with its row in hand, until the result is completed. */
  public CompletableFuture<Void> holdNextRead(long id) {
    CompletableFuture<Void> release = new CompletableFuture<Void>().orTimeout(2, TimeUnit.MINUTES);
    holds.put(id, release);
    return release;
  }
}
