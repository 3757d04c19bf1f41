package dev.freshness.spring.app;

import java.io.IOException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.CachePut;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.Caching;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.stereotype.Service;
import org.springframework.transaction.annotation.Transactional;

/**
 * The keyspace {@code products} has a short bound. {@code slow} is the same table with a bound of a
 * day, so there only the starter's own doing can explain a new value.
 */
@Service
public class Catalog {
  private final Probe probe;
  private final JdbcTemplate jdbc;

  Catalog(Probe probe, JdbcTemplate jdbc) {
    this.probe = probe;
    this.jdbc = jdbc;
  }

  @Cacheable("products")
  public String name(long id) {
    return probe.name(id);
  }

  @Cacheable(cacheNames = "products", sync = true)
  public String syncName(long id) {
    return probe.name(id);
  }

  @Cacheable("products")
  public Optional<String> optionalName(long id) {
    return Optional.ofNullable(probe.name(id));
  }

  @Cacheable("products")
  public CompletableFuture<String> futureName(long id) {
    return CompletableFuture.supplyAsync(() -> probe.name(id), task -> new Thread(task).start());
  }

  @Cacheable(cacheNames = "products", sync = true)
  public CompletableFuture<String> syncFutureName(long id) {
    return futureName(id);
  }

  @Cacheable("products")
  @Transactional(readOnly = true)
  public String transactionalName(long id) {
    return probe.name(id);
  }

  @Cacheable("products_by_alias")
  public String aliasedName(long id) {
    return probe.name(id);
  }

  @Cacheable({"products", "prices"})
  public String nameAndPrice(long id) {
    return probe.name(id) + " " + queryPrice(id);
  }

  @Cacheable("prices")
  public int price(long id) {
    return queryPrice(id);
  }

  private int queryPrice(long id) {
    return jdbc.queryForObject("SELECT cents FROM prices WHERE id = ?", Integer.class, id);
  }

  /** The table's key is (shop_id, product_id), and the unit is no part of it. */
  @Cacheable("stock")
  public String stock(long productId, String unit, long shopId) {
    probe.name(productId);
    String sql = "SELECT count FROM stock WHERE shop_id = ? AND product_id = ?";
    return jdbc.queryForObject(sql, Integer.class, shopId, productId) + unit;
  }

  @Cacheable(cacheNames = "stock", key = "{#shop, #product}")
  public String stockByList(long product, long shop) {
    return stock(product, "", shop);
  }

  @Cacheable("stock_misnamed")
  public String stockByUnknownNames(long a, long b) {
    return stock(a, "", b);
  }

  @Cacheable("files")
  public String file(byte[] bytes) {
    return jdbc.queryForObject(
        "SELECT name FROM files WHERE digest = ?", String.class, (Object) bytes);
  }

  @Cacheable(cacheNames = "files", key = "#bytes")
  public String fileByExpression(byte[] bytes) {
    return file(bytes);
  }

  @Cacheable(cacheNames = "files", key = "{#bytes}")
  public String fileByList(byte[] bytes) {
    return file(bytes);
  }

  @Caching(evict = {@CacheEvict("files"), @CacheEvict(cacheNames = "files", key = "#bytes")})
  public void evictFile(byte[] bytes) {}

  @Cacheable("visits")
  public String visit(
      byte[] device, boolean paid, Instant seenAt, LocalDateTime localAt, LocalDate day) {
    return jdbc.queryForObject(
        "SELECT name FROM visits WHERE (day, local_at, seen_at, paid, device) = (?, ?, ?, ?, ?)",
        String.class,
        day,
        localAt,
        seenAt.atOffset(ZoneOffset.UTC),
        paid,
        device);
  }

  @Cacheable("tickets")
  public String ticket(String id) {
    return jdbc.queryForObject("SELECT name FROM tickets WHERE id = ?::uuid", String.class, id);
  }

  @Cacheable("all_products")
  public List<String> allNames() {
    return jdbc.queryForList("SELECT name FROM products", String.class);
  }

  @Cacheable("prodcuts")
  public String misspelt(long id) {
    return probe.name(id);
  }

  @Cacheable(cacheNames = "pages", key = "#id")
  public String page(long id, Supplier<String> content) {
    return content.get();
  }

  @Cacheable(cacheNames = "pages", key = "#id")
  @Transactional(readOnly = true)
  public String transactionalPage(long id, Supplier<String> content) {
    return content.get();
  }

  @Cacheable(cacheNames = "products", condition = "#id < 0")
  public String nameNeverCached(long id) {
    return probe.name(id);
  }

  @Cacheable("slow")
  public String slowName(long id) {
    return probe.name(id);
  }

  @Cacheable("slow")
  public int slowLength(long id) {
    return probe.name(id).length();
  }

  @Cacheable("slow")
  @Transactional
  public String slowTransactionalName(long id) {
    return probe.name(id);
  }

  @Cacheable(cacheNames = "slow", unless = "#result == 'secret'")
  public Optional<String> slowUnlessSecret(long id) {
    return Optional.ofNullable(probe.name(id));
  }

  @Cacheable(cacheNames = "slow", key = "#id")
  public String slowChecked(long id, boolean fail) throws IOException {
    String name = probe.name(id);
    if (fail) {
      throw new IOException("only for this caller");
    }
    return name;
  }

  @Cacheable(cacheNames = "slow", key = "#id")
  public CompletableFuture<String> slowFuture(long id, Supplier<CompletableFuture<String>> work) {
    return work.get();
  }

  @Cacheable(cacheNames = "slow", key = "#id", sync = true)
  public CompletableFuture<String> slowSyncFuture(
      long id, Supplier<CompletableFuture<String>> work) {
    return work.get();
  }

  @Cacheable("slow")
  public Stream<String> slowStream(long id) {
    return Stream.of(id).map(probe::name);
  }

  @Cacheable(cacheNames = "slow", key = "#id", condition = "!#refresh")
  @CachePut(cacheNames = "slow", key = "#id", condition = "#refresh")
  public String slowRefreshable(long id, boolean refresh) {
    return probe.name(id);
  }

  @CacheEvict(cacheNames = "slow", key = "#id")
  public void rename(long id, String name) {
    jdbc.update("UPDATE products SET name = ? WHERE id = ?", name, id);
  }

  @CacheEvict(cacheNames = "slow", allEntries = true)
  public void evictAll() {}

  @CachePut(cacheNames = "slow", key = "#id")
  public String put(long id, String name) {
    return name;
  }
}
