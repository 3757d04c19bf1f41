package dev.freshness.system;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.agent.CacheStatus;
import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.agent.jdbc.JdbcTable;
import dev.freshness.harness.internal.BrokerProcess;
import dev.freshness.harness.internal.Item;
import dev.freshness.harness.internal.ItemLoader;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Judge;
import dev.freshness.harness.internal.Postgres;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.harness.internal.Resources;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import javax.sql.DataSource;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Two ways in which a loader can read an old row after its invalidation has been delivered. */
class ReplicationTest {
  private static final Duration TIGHT_BOUND = Duration.ofMillis(300);
  private static final Duration REPLICA_DELAY = Duration.ofMillis(500);
  private static final Duration LOADER_LAG = Duration.ofMillis(2500);
  private static final Duration LOOSE_BOUND = Duration.ofSeconds(3);

  private static final Resources resources = new Resources();
  private static PostgresDatabase admin;
  private static DataSource replica;
  private static ItemTable fenced;
  private static ItemTable lagging;
  private static FreshnessAgent agent;

  @BeforeAll
  static void start() {
    Postgres primary = resources.add(Postgres.start());
    PostgresDatabase database = primary.createDatabase("shop");
    admin = primary.superuser("shop");
    Postgres standby = resources.add(primary.startReplica(REPLICA_DELAY));
    DataSource pool = resources.add(ItemTable.pool(database, 4));
    replica = resources.add(ItemTable.pool(database.on(standby), 2));
    fenced = ItemTable.create(pool, "fenced", 1);
    lagging = ItemTable.create(pool, "lagging", 1);
    String keyspaces =
        "keyspaces:\n" + fenced.keyspace(TIGHT_BOUND) + lagging.keyspace(LOOSE_BOUND);
    BrokerProcess broker =
        resources.add(new BrokerProcess(BrokerProcess.source(database) + keyspaces));
    agent = resources.add(FreshnessAgent.connect(broker.start().address()));
    Eventually.holds(
        () ->
            assertThat(database.on(standby).query("SELECT count(*) FROM lagging")).isEqualTo("1"));
  }

  @AfterAll
  static void stop() {
    resources.close();
  }

  @Test
  void aRowThatIsLoadedWhileACommitIsNotYetVisibleIsNotKept() {
    ItemLoader loader = fenced.loader();
    FreshCache<Long, Item> invalidated = agent.cache("fenced", Long.class).build(loader::load);
    JudgedCache cache =
        new JudgedCache(invalidated, loader, new Judge(fenced.ledger(), TIGHT_BOUND), TIGHT_BOUND);
    cache.awaitRetained(2, 0);

    CompletableFuture<Long> commit;
    awaitStandby("absent");
    try {
      commit = CompletableFuture.supplyAsync(() -> fenced.write(0));
      String waiting = "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'SyncRep'";
      Eventually.holds(() -> assertThat(admin.query(waiting)).isEqualTo("1"));

      // Without the fence, one of these reads would load the old row and watch it for good.
      cache.loadsWhileReading(TIGHT_BOUND.multipliedBy(3), 0);
      assertThat(cache.read(0)).isZero();
      assertThat(invalidated.status().isProven()).isFalse();
    } finally {
      awaitStandby("");
    }

    assertThat(commit.join()).isOne();
    cache.awaitRetained(2, 0);
    assertThat(cache.read(0)).isOne();
    cache.assertPromiseKept();
  }

  @Test
  void aLoaderOnADelayedReplicaKeepsTheBoundOnlyIfItsLagIsStated() {
    ItemLoader loader = lagging.loader(replica);
    JudgedCache stated =
        new JudgedCache(
            agent.cache("lagging", Long.class).loaderLag(LOADER_LAG).build(loader::load),
            loader,
            new Judge(lagging.ledger(), LOOSE_BOUND),
            LOOSE_BOUND);
    FreshCache<Long, Item> unstated =
        agent.cache("lagging", Long.class).build(lagging.loader(replica)::load);
    stated.awaitProven();

    // Repeated only if the machine was too slow for a load to fall within the replica's delay.
    Eventually.holds(
        () -> {
          long version = lagging.write(0);
          assertThat(agent.sync(Duration.ofSeconds(10))).isTrue();
          unstated.get(0L);
          stated.loadsWhileReading(LOOSE_BOUND.plusMillis(100), 0);
          assertThat(unstated.get(0L).version()).isLessThan(version);
        });

    assertThat(stated.judge().verdict().overBound()).isZero();
    stated.awaitRetained(1, 0);
    assertThat(stated.read(0)).isEqualTo(lagging.ledger().latest(0));
  }

  @Test
  void aJdbcTableIsProvenOnAReplicaWithAStatedLagButNeverOnAnotherShard() {
    PostgresDatabase other = SharedPostgres.server().createDatabase("shop");
    DataSource shard = resources.add(ItemTable.pool(other, 1));
    ItemTable.create(shard, "lagging", 1);

    assertThat(statusAfterALoad(replica, LOADER_LAG).isProven()).isTrue();
    assertThat(statusAfterALoad(replica, Duration.ZERO).reason()).contains("needs a loaderLag");
    assertThat(statusAfterALoad(shard, LOADER_LAG).reason())
        .contains(
            "reads server " + other.query("SELECT system_identifier FROM pg_control_system()"));

    admin.execute("CREATE PUBLICATION copies FOR TABLE lagging");
    SharedPostgres.server()
        .superuser("shop")
        .execute(
            """
            CREATE SUBSCRIPTION copy CONNECTION 'host=127.0.0.1 port=%d dbname=shop user=%s password=%s'
            PUBLICATION copies WITH (enabled = false, create_slot = false, copy_data = false)"""
                .formatted(admin.port(), admin.user(), admin.password()));

    assertThat(statusAfterALoad(shard, LOADER_LAG).isProven()).isTrue();
    assertThat(statusAfterALoad(shard, Duration.ZERO).reason()).contains("set loaderLag");
  }

  private static CacheStatus statusAfterALoad(DataSource source, Duration lag) {
    try (FreshCache<Long, Long> cache =
        JdbcTable.of(source, "lagging")
            .cacheRows(
                agent.cache("lagging", Long.class).loaderLag(lag), row -> row.getLong("id"))) {
      Eventually.holds(() -> assertThat(cache.status().isProven()).isTrue());
      assertThat(cache.get(0L)).isZero();
      Eventually.holds(() -> assertThat(cache.status().reason()).doesNotContain("watermark"));
      return cache.status();
    }
  }

  /** The checkpointer tells commits whether to wait, so it must have seen the setting. */
  private static void awaitStandby(String name) {
    admin.execute(
        "ALTER SYSTEM SET synchronous_standby_names = '" + name + "'", "SELECT pg_reload_conf()");
    Eventually.holds(
        () -> assertThat(admin.query("SHOW synchronous_standby_names")).isEqualTo(name));
    admin.execute("CHECKPOINT");
  }
}
