package dev.freshness.cli.internal.demo;

import dev.freshness.agent.FreshnessAgent;
import dev.freshness.broker.internal.config.BrokerConfig;
import dev.freshness.broker.internal.server.Broker;
import dev.freshness.cli.internal.CommandException;
import dev.freshness.harness.internal.BrokerProcess;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Postgres;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.harness.internal.Resources;
import dev.freshness.harness.internal.TcpProxy;
import dev.freshness.harness.internal.Traffic;
import dev.freshness.harness.internal.Waits;
import dev.freshness.harness.internal.Zipf;
import dev.freshness.source.internal.SourceSetupException;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import javax.sql.DataSource;

/** A database with a read-heavy and a write-heavy table, a broker, and the traffic on them. */
final class Shop {
  static final Duration BOUND = Duration.ofMillis(500);

  private static final int PRODUCTS = 1_000;
  private static final int PRODUCT_READS_PER_SECOND = 2_000;
  private static final int PRODUCT_WRITES_PER_SECOND = 10;
  private static final int STOCK = 100;
  private static final int STOCK_READS_PER_SECOND = 10;
  private static final int STOCK_WRITES_PER_SECOND = 300;

  static final String DESCRIPTION =
      """
      Two agents and two plain TTL caches each serve every read. The bound T is %d ms.
        products: %d rows, %d reads and %d writes a second
        stock:    %d rows, %d reads and %d writes a second
      """
          .formatted(
              BOUND.toMillis(),
              PRODUCTS,
              PRODUCT_READS_PER_SECOND,
              PRODUCT_WRITES_PER_SECOND,
              STOCK,
              STOCK_READS_PER_SECOND,
              STOCK_WRITES_PER_SECOND);

  /** Counts for the products table, of the first agent and of the cache with TTL = T. */
  record Totals(long reads, long agentLoads, long ttlLoads, long brokerQueries) {
    Totals minus(Totals earlier) {
      return new Totals(
          reads - earlier.reads,
          agentLoads - earlier.agentLoads,
          ttlLoads - earlier.ttlLoads,
          brokerQueries - earlier.brokerQueries);
    }
  }

  private final Broker broker;
  private final TcpProxy link;
  private final Shelf products;
  private final Shelf stock;
  private final Traffic traffic;

  /** Starts everything, and fills each cache with all products. */
  Shop(Resources resources) throws IOException, SourceSetupException {
    PostgresDatabase database = resources.add(Postgres.start()).createDatabase("shop");
    DataSource pool = resources.add(ItemTable.pool(database, 6));
    ItemTable productRows = ItemTable.create(pool, "products", PRODUCTS);
    ItemTable stockRows = ItemTable.create(pool, "stock", STOCK);
    String file =
        "listen: 127.0.0.1:0\nadmin: 127.0.0.1:0\n"
            + BrokerProcess.source(database)
            + "keyspaces:\n"
            + productRows.keyspace(BOUND)
            + stockRows.keyspace(BOUND, "bottleneck: network");
    broker = resources.add(Broker.start(BrokerConfig.parse(file)));
    link = resources.add(new TcpProxy(broker.address().port()));
    List<FreshnessAgent> agents =
        List.of(resources.add(agent("agent 1")), resources.add(agent("agent 2")));
    products = new Shelf(productRows, BOUND, agents);
    stock = new Shelf(stockRows, BOUND, agents);
    traffic = resources.add(new Traffic());
    Waits.until("the agents' first watermark", this::isProven);
    IntStream.range(0, PRODUCTS).forEach(products::read);
  }

  private FreshnessAgent agent(String name) {
    return FreshnessAgent.builder().brokers(link.address()).name(name).build();
  }

  void open() {
    Zipf popularity = new Zipf(PRODUCTS);
    traffic
        .paced(PRODUCT_READS_PER_SECOND, random -> products.read(popularity.next(random)))
        .paced(PRODUCT_WRITES_PER_SECOND, random -> products.table().write(popularity.next(random)))
        .paced(STOCK_READS_PER_SECOND, random -> stock.read(random.nextInt(STOCK)))
        .paced(STOCK_WRITES_PER_SECOND, random -> stock.table().write(random.nextInt(STOCK)));
  }

  void close() {
    traffic.close();
  }

  boolean isProven() {
    Throwable failure = broker.failure().getNow(null);
    if (failure != null) {
      throw CommandException.failure("the broker stopped: " + failure);
    }
    return products.isProven() && stock.isProven();
  }

  Totals totals() {
    return new Totals(
        products.firstAgent().judge().verdict().reads(),
        products.firstAgent().loader().loads(),
        products.ttl().loader().loads(),
        broker.sourceQueries());
  }

  List<Shelf> shelves() {
    return List.of(products, stock);
  }

  /** Returns the link between the agents and the broker. */
  TcpProxy link() {
    return link;
  }

  String dashboard() {
    return broker.adminUrl();
  }
}
