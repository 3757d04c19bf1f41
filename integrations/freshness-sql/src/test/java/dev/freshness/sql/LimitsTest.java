package dev.freshness.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.zaxxer.hikari.HikariDataSource;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.harness.internal.BrokerProcess;
import dev.freshness.harness.internal.ChildProcess;
import dev.freshness.harness.internal.Ports;
import dev.freshness.harness.internal.TcpProxy;
import dev.freshness.harness.internal.Waits;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

class LimitsTest {
  private static final String ONE = "select body from notes where id = ?";
  private static final String SOME = "select body from notes where id <= ?";

  private static World world;

  @BeforeAll
  static void createNotes() throws SQLException {
    world = new World(Rig.of(Rig.Kind.POSTGRES));
    world.outside(
        "create table ~.notes (id int primary key, body text)",
        "insert into notes select n, repeat('x', 1000) from generate_series(1, 500) n");
  }

  @AfterAll
  static void close() throws SQLException {
    world.close();
  }

  private static FreshDataSource.Builder builder() {
    return FreshDataSource.builder(world.pool, world.agent);
  }

  @Test
  void aResultPastItsLimitIsPassedThrough() throws SQLException {
    try (FreshDataSource fresh = builder().maximumResultBytes(10_000).build()) {
      world.warm(fresh, () -> World.query(fresh, SOME, 9));

      assertThat(World.query(fresh, SOME, 11)).hasSize(11);

      assertThat(fresh.statement(SOME).orElseThrow().reason()).contains("too large");
      assertThat(fresh.stats().size()).isOne();
    }
  }

  @Test
  void allResultsTogetherKeepToTheirLimit() throws SQLException {
    try (FreshDataSource fresh = builder().maximumBytes(100_000).build()) {
      world.warm(fresh, () -> World.query(fresh, ONE, 1));
      for (int id = 1; id <= 500; id++) {
        World.query(fresh, ONE, id);
      }

      assertThat(fresh.stats().misses()).isGreaterThanOrEqualTo(500);
      assertThat(fresh.stats().bytes()).isBetween(50_000L, 100_000L);
      assertThat(fresh.stats().size()).isLessThan(100);
      String keyspace = "@\"shop\".\"%s\".\"notes\"(\"id\")".formatted(world.place.name());
      Waits.until(
          "the evicted results to be unwatched",
          () -> world.rig.broker.status(keyspace).required("watches").asInt() < 100);
    }
  }

  @Test
  void onlySoManyStatementsAreRemembered() throws SQLException {
    try (FreshDataSource fresh = builder().maximumStatements(20).build()) {
      for (int i = 0; i < 200; i++) {
        assertThat(World.query(fresh, "select 1 as n" + i)).containsExactly("1");
      }

      assertThat(fresh.statements()).hasSizeBetween(1, 20);
      assertThat(fresh.stats().passes()).isEqualTo(200);
    }
  }

  @Test
  void theApplicationMayHaveStatementsLeftAlone() throws SQLException {
    try (FreshDataSource fresh = builder().passThrough(sql -> sql.contains("/* now */")).build()) {
      world.warm(fresh, () -> World.query(fresh, ONE, 2));

      for (int i = 0; i < 2; i++) {
        assertThat(World.isFromMemory(fresh, () -> World.query(fresh, ONE + " /* now */", 2)))
            .isFalse();
      }
      assertThat(fresh.statement(ONE).orElseThrow().reason()).contains("asked");
    }
    assertThatThrownBy(() -> builder().maximumBytes(0)).hasMessageContaining("maximumBytes");
  }

  @Test
  void withTheBrokerAwayResultsLastForTheBound() throws SQLException {
    try (TcpProxy link = new TcpProxy(world.rig.broker.port());
        FreshnessAgent agent = FreshnessAgent.connect(link.address());
        FreshDataSource fresh = FreshDataSource.wrap(world.pool, agent)) {
      Waits.until("a hit", () -> World.isFromMemory(fresh, () -> World.query(fresh, ONE, 3)));
      link.cut();

      world.outside("update notes set body = 'changed' where id = 3");
      Waits.sleep(Rig.BOUND);
      assertThat(World.query(fresh, ONE, 3)).containsExactly("changed");

      assertThat(World.isFromMemory(fresh, () -> World.query(fresh, ONE, 3))).isTrue();
      assertThat(fresh.statement(ONE).orElseThrow().reason()).contains("TTL", "broker");
      try (Connection connection = fresh.getConnection()) {
        World.execute(connection, "update notes set body = 'own' where id = 3");
      }
      assertThat(World.query(fresh, ONE, 3)).containsExactly("own");
    }
  }

  @Test
  void withNoBrokerEverTheApplicationWorksAndAsksNothingMore() throws SQLException {
    try (FreshnessAgent agent = FreshnessAgent.connect(Ports.HOST + ":" + Ports.free());
        FreshDataSource fresh = FreshDataSource.wrap(world.pool, agent)) {
      World.query(fresh, ONE, 4);
      // Each statement, ours or the wrapper's, would be a transaction with a number of its own.
      String number =
          "select split_part(virtualtransaction, '/', 2) from pg_locks where pid = pg_backend_pid() limit 1";
      long first = Long.parseLong(World.query(fresh, number).get(0));
      for (int i = 0; i < 20; i++) {
        assertThat(World.query(fresh, ONE, 4)).hasSize(1);
      }

      assertThat(Long.parseLong(World.query(fresh, number).get(0)) - first).isBetween(21L, 22L);
      assertThat(fresh.statement(ONE).orElseThrow().reason()).contains("no stream to broker");
    }
  }

  @Test
  void hugeResultsAndStatementsPassUnderASmallHeap() {
    List<String> options = new ArrayList<>(BrokerProcess.SHORT_LIVED);
    options.addAll(List.of("-Xmx48m", "-Xss512k", "-XX:+ExitOnOutOfMemoryError"));
    Rig.Place place = world.place;
    ChildProcess child =
        ChildProcess.start(
            ChildProcess.java(
                options,
                SmallHeap.class.getName(),
                world.rig.broker.address(),
                place.url(),
                place.user()),
            Map.of("PASSWORD", place.password()));
    try {
      Waits.until("the application to end", () -> !child.isAlive());
      assertThat(child.output())
          .contains("200000 rows: its result is too large, streams")
          .contains("nested: it is too long or too deeply nested")
          .contains("long: it is too long or too deeply nested")
          .contains("huge: it is not a query that is understood")
          .contains("awkward: cached");
    } finally {
      child.kill();
    }
  }

  /** The application of the test above. */
  public static final class SmallHeap {
    private SmallHeap() {}

    public static void main(String[] arguments) throws SQLException {
      Rig.Place place = new Rig.Place("", arguments[1], arguments[2], System.getenv("PASSWORD"));
      try (FreshnessAgent agent = FreshnessAgent.connect(arguments[0]);
          HikariDataSource pool = World.pool(place, 1);
          FreshDataSource fresh = FreshDataSource.wrap(pool, agent)) {
        Waits.until("a hit", () -> World.isFromMemory(fresh, () -> World.query(fresh, SOME, 1)));
        stream(fresh);
        String start = "select id from notes where ";
        run(fresh, "nested", start + "(".repeat(500) + "id = 1" + ")".repeat(500));
        run(fresh, "long", start + "id in (1" + ", 1".repeat(10_000) + ")");
        run(fresh, "huge", start + "body = '" + "x".repeat(4 << 20) + "'");
        run(fresh, "awkward", start + "coalesce((".repeat(11) + "id = 1" + "), true)".repeat(11));
      }
    }

    private static void stream(FreshDataSource fresh) throws SQLException {
      String sql = "select a.body from notes a, notes b where b.id > 100 and a.id > 0";
      try (Connection connection = fresh.getConnection();
          PreparedStatement statement = connection.prepareStatement(sql)) {
        connection.setReadOnly(true);
        connection.setAutoCommit(false);
        statement.setFetchSize(500);
        int count = 0;
        for (ResultSet rows = statement.executeQuery(); rows.next(); ) {
          count++;
        }
        System.out.println(count + " rows: " + fresh.statement(sql).orElseThrow().reason());
      }
    }

    private static void run(FreshDataSource fresh, String name, String sql) throws SQLException {
      World.query(fresh, sql);
      StatementStatus status = fresh.statement(sql).orElseThrow();
      System.out.println(name + ": " + (status.misses() > 0 ? "cached" : status.reason()));
    }
  }
}
