package dev.freshness.sql;

import dev.freshness.agent.FreshnessAgent;
import dev.freshness.harness.internal.BinlogDatabase;
import dev.freshness.harness.internal.BinlogServer;
import dev.freshness.harness.internal.BrokerProcess;
import dev.freshness.harness.internal.Database;
import dev.freshness.harness.internal.MariaDb;
import dev.freshness.harness.internal.MySql;
import dev.freshness.harness.internal.Postgres;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.isolated.internal.IsolatedBroker;
import java.time.Duration;
import java.util.EnumMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;

/** A real server and a broker for all its tables, shared by the tests of one JVM. */
final class Rig {
  static final Duration BOUND = Duration.ofSeconds(2);

  enum Kind {
    POSTGRES,
    MARIADB,
    MYSQL
  }

  /** One user's own schema on PostgreSQL, or own database on MySQL. */
  record Place(String name, String url, String user, String password) implements Database {
    Place with(String options) {
      return new Place(name, url + (url.contains("?") ? "&" : "?") + options, user, password);
    }

    /** Returns the same place as MySQL Connector/J reaches it. */
    Place byConnectorJ() {
      return new Place(name, url.replace("jdbc:mariadb:", "jdbc:mysql:"), user, password)
          .with("sslMode=DISABLED&allowPublicKeyRetrieval=true&connectionTimeZone=LOCAL");
    }
  }

  private static final Map<Kind, Rig> RIGS = new EnumMap<>(Kind.class);
  private static final AtomicInteger PLACES = new AtomicInteger();

  final Kind kind;
  final BrokerProcess broker;
  final Database admin;
  private final PostgresDatabase owner;
  private final BinlogServer binlog;

  private Rig(Kind kind) {
    this.kind = kind;
    String source;
    if (kind == Kind.POSTGRES) {
      Postgres postgres = Postgres.start();
      binlog = null;
      owner = postgres.createDatabase("shop");
      admin = postgres.superuser("shop");
      source = BrokerProcess.source(owner);
    } else {
      owner = null;
      binlog = kind == Kind.MARIADB ? MariaDb.start() : MySql.start();
      binlog.createDatabase("broker");
      admin = binlog.root("broker");
      admin.execute("set global log_bin_trust_function_creators = 1");
      source = binlog.root("broker").source();
    }
    String tables =
        "tables: {include: ['*.*'], exclude: ['*.secret'], bound: %dms, policy: update}\n";
    broker = IsolatedBroker.launch(new BrokerProcess(source + tables.formatted(BOUND.toMillis())));
    Runtime.getRuntime().addShutdownHook(new Thread(broker::close));
    broker.awaitReady();
  }

  static synchronized Rig of(Kind kind) {
    return RIGS.computeIfAbsent(kind, Rig::new);
  }

  boolean isPostgres() {
    return kind == Kind.POSTGRES;
  }

  FreshnessAgent connect() {
    return FreshnessAgent.connect(broker.address());
  }

  /** On PostgreSQL its search path starts with an empty schema, whose name ends in _front. */
  Place newPlace() {
    String name = "place" + PLACES.incrementAndGet();
    if (isPostgres()) {
      owner.execute("CREATE SCHEMA " + name, "CREATE SCHEMA " + name + "_front");
      return new Place(name, owner.url(), owner.user(), owner.password())
          .with("currentSchema=%s_front,%s".formatted(name, name));
    }
    BinlogDatabase database = binlog.createDatabase(name);
    return new Place(name, database.url(), database.user(), database.password());
  }
}
