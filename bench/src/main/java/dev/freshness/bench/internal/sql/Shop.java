package dev.freshness.bench.internal.sql;

import com.zaxxer.hikari.HikariDataSource;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.bench.internal.peers.CountingSockets;
import dev.freshness.harness.internal.Database;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.sql.FreshDataSource;
import jakarta.persistence.Cacheable;
import jakarta.persistence.Column;
import jakarta.persistence.Entity;
import jakarta.persistence.FetchType;
import jakarta.persistence.Id;
import jakarta.persistence.LockModeType;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.Table;
import java.math.BigDecimal;
import java.util.List;
import org.hibernate.Hibernate;
import org.hibernate.Session;
import org.hibernate.SessionFactory;
import org.hibernate.annotations.Cache;
import org.hibernate.annotations.CacheConcurrencyStrategy;
import org.hibernate.cfg.Configuration;
import org.hibernate.query.SelectionQuery;
import org.jspecify.annotations.NullUnmarked;

/** The example shop's tables, pages and forms on Hibernate, without its web layer. */
@NullUnmarked
final class Shop implements AutoCloseable {
  static final int PRODUCTS = 2_000;
  static final int CATEGORIES = 200;
  static final int CUSTOMERS = 1_000;
  static final int ORDERS = 5_000;

  enum Caching {
    NONE,
    /** Its second-level cache for every entity, and its query cache for every query. */
    HIBERNATE,
    FRESHNESS
  }

  @Entity(name = "Product")
  @Table(name = "products")
  @Cacheable
  @Cache(usage = CacheConcurrencyStrategy.READ_WRITE)
  static class Product {
    @Id int id;
    int category;
    String name;
    BigDecimal price;

    /** Rises with each change, so that a read's age can be judged. */
    long revision;
  }

  @Entity(name = "Customer")
  @Table(name = "customers")
  @Cacheable
  @Cache(usage = CacheConcurrencyStrategy.READ_WRITE)
  static class Customer {
    @Id int id;
    String name;
  }

  @Entity(name = "Purchase")
  @Table(name = "orders")
  @Cacheable
  @Cache(usage = CacheConcurrencyStrategy.READ_WRITE)
  static class Purchase {
    @Id int id;

    @Column(name = "customer_id")
    int customer;

    @ManyToOne(fetch = FetchType.LAZY)
    Product product;

    int quantity;
  }

  private final Caching caching;
  private final HikariDataSource pool;
  private final FreshDataSource fresh;
  private final SessionFactory sessions;

  Shop(Database database, FreshnessAgent agent, Caching caching) {
    database.execute(
        "drop table if exists orders, products, customers",
        """
        create table products (id int primary key, category int not null, name text,
          price numeric(9, 2), revision bigint not null)""",
        "create table customers (id int primary key, name text)",
        """
        create table orders (id int primary key, customer_id int not null references customers,
          product_id int references products, quantity int not null)""",
        "create index on products (category)",
        "create index on orders (customer_id)",
        "alter table products replica identity full",
        "alter table orders replica identity full",
        "insert into products select n, mod(n, %d), 'Product ' || n, 10, 0 from generate_series(0, %d) n"
            .formatted(CATEGORIES, PRODUCTS - 1),
        "insert into customers select n, 'Customer ' || n from generate_series(0, %d) n"
            .formatted(CUSTOMERS - 1),
        "insert into orders select n, mod(n, %d), mod(n * 7919, %d), 1 from generate_series(0, %d) n"
            .formatted(CUSTOMERS, PRODUCTS - 1, ORDERS - 1),
        "analyze");
    this.caching = caching;
    String url = database.url() + "?socketFactory=" + CountingSockets.class.getName();
    this.pool = ItemTable.pool(url, database.user(), database.password(), 2);
    this.fresh = FreshDataSource.wrap(pool, agent);
    Configuration configuration = new Configuration();
    List.of(Product.class, Customer.class, Purchase.class)
        .forEach(configuration::addAnnotatedClass);
    String own = String.valueOf(caching == Caching.HIBERNATE);
    configuration
        .setProperty("hibernate.generate_statistics", "true")
        .setProperty("hibernate.session.events.log", "false")
        .setProperty("hibernate.cache.use_second_level_cache", own)
        .setProperty("hibernate.cache.use_query_cache", own)
        .setProperty("hibernate.cache.region.factory_class", "jcache")
        .setProperty("hibernate.javax.cache.missing_cache_strategy", "create")
        .setProperty(
            "hibernate.javax.cache.provider",
            "com.github.benmanes.caffeine.jcache.spi.CaffeineCachingProvider")
        .getProperties()
        .put("hibernate.connection.datasource", caching == Caching.FRESHNESS ? fresh : pool);
    this.sessions = configuration.buildSessionFactory();
  }

  // Each page returns the products that it shows.

  List<Product> productPage(int id) {
    return sessions.fromSession(session -> List.of(session.find(Product.class, id)));
  }

  List<Product> categoryPage(int category) {
    String query = "from Product where category = ?1 order by name";
    return sessions.fromSession(session -> list(session, query, Product.class, category));
  }

  List<Product> customerPage(int id) {
    String query = "from Purchase p left join fetch p.product where p.customer = ?1 order by p.id";
    return sessions.fromSession(
        session -> {
          session.find(Customer.class, id);
          return list(session, query, Purchase.class, id).stream()
              .map(purchase -> Hibernate.unproxy(purchase.product, Product.class))
              .toList();
        });
  }

  private <T> List<T> list(Session session, String text, Class<T> type, int parameter) {
    SelectionQuery<T> query = session.createSelectionQuery(text, type).setParameter(1, parameter);
    return query.setCacheable(caching == Caching.HIBERNATE).getResultList();
  }

  void order(int id, int customer, int product) {
    sessions.inTransaction(
        session -> {
          Purchase purchase = new Purchase();
          purchase.id = id;
          purchase.customer = customer;
          purchase.product = session.getReference(Product.class, product);
          purchase.quantity = 1;
          session.persist(purchase);
        });
  }

  /** Returns the product's new revision. */
  long raisePrice(int id) {
    return sessions.fromTransaction(
        session -> {
          Product product = session.find(Product.class, id, LockModeType.PESSIMISTIC_WRITE);
          product.price = product.price.add(BigDecimal.ONE);
          return ++product.revision;
        });
  }

  /** Returns how many of the application's statements have reached the database. */
  long queries() {
    return sessions.getStatistics().getPrepareStatementCount() - fresh.stats().hits();
  }

  @Override
  public void close() {
    sessions.close();
    fresh.close();
    pool.close();
  }
}
