package dev.freshness.sql;

import dev.freshness.agent.FreshnessAgent;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.function.Supplier;
import javax.sql.DataSource;

/**
 * Changes random tables, and compares the wrapper's answer to each random query with the
 * database's. Another writer's change is followed by {@code sync}, so no TTL can supply a hit; an
 * own change is followed by nothing.
 */
public final class Differential {
  private static final int STATEMENTS = 50;
  private static final int PARAMETER_SETS = 2;
  private static final int QUERIES_PER_SEED = 20_000;

  record Count(long queries, long hits, long errors) {}

  static final class WrongAnswer extends AssertionError {
    private static final long serialVersionUID = 1;

    WrongAnswer(String message) {
      super(message);
    }
  }

  private record Case(String sql, List<Object> parameters) {}

  private final Rig rig;
  private final Supplier<Rig.Place> places;
  private final ClassLoader classes;

  Differential(Rig rig, Supplier<Rig.Place> places) {
    this.rig = rig;
    this.places = places;
    this.classes = Differential.class.getClassLoader();
  }

  Differential(Rig rig, Supplier<Rig.Place> places, Breakage breakage) throws Exception {
    this.rig = rig;
    this.places = places;
    this.classes = breakage.compile();
  }

  /** Takes a database, a first seed and a number of queries; then {@code --break}, if wanted. */
  public static void main(String[] arguments) throws Exception {
    Rig rig = Rig.of(Rig.Kind.valueOf(arguments[0].toUpperCase(Locale.ROOT)));
    Supplier<Rig.Place> places =
        () -> rig.kind == Rig.Kind.MYSQL ? rig.newPlace().byConnectorJ() : rig.newPlace();
    long seed = Long.parseLong(arguments[1]);
    long queries = Long.parseLong(arguments[2]);
    int status = 0;
    try {
      if (arguments.length == 3) {
        System.out.println(
            "All answers are the database's: " + new Differential(rig, places).run(seed, queries));
      } else {
        for (Breakage breakage : Breakage.values()) {
          status |=
              isCaught(new Differential(rig, places, breakage), seed, queries, breakage) ? 0 : 1;
        }
      }
    } catch (WrongAnswer e) {
      System.out.println(e.getMessage());
      status = 1;
    }
    System.exit(status);
  }

  private static boolean isCaught(Differential test, long seed, long queries, Breakage breakage)
      throws Exception {
    try {
      test.run(seed, queries);
      System.out.println(breakage + " is NOT caught");
      return false;
    } catch (WrongAnswer e) {
      System.out.println(
          breakage + " is caught by " + e.getMessage().lines().findFirst().orElse(""));
      return true;
    }
  }

  /** Runs at least this many queries, with a new schema and seed after each 20,000. */
  Count run(long firstSeed, long queries) throws Exception {
    Count total = new Count(0, 0, 0);
    for (long seed = firstSeed; total.queries() < queries; seed++) {
      Count count = runSeed(seed, Math.min(QUERIES_PER_SEED, queries - total.queries()));
      total =
          new Count(
              total.queries() + count.queries(),
              total.hits() + count.hits(),
              total.errors() + count.errors());
      System.out.printf("seed %d: %s%n", seed, total);
    }
    return total;
  }

  private Count runSeed(long seed, long queries) throws Exception {
    RandomSql random = new RandomSql(new Random(seed), rig.isPostgres());
    try (World world = new World(rig, places.get())) {
      Class<?> type = classes.loadClass(FreshDataSource.class.getName());
      DataSource fresh =
          (DataSource)
              type.getMethod("wrap", DataSource.class, FreshnessAgent.class)
                  .invoke(null, world.pool, world.agent);
      List<String> history = new ArrayList<>(random.schema());
      world.outside(history.toArray(String[]::new));
      for (int i = 0; i < 30; i++) {
        change(world.outside, random.insert(random.table()), world, history);
      }
      List<Case> cases = new ArrayList<>();
      for (int i = 0; i < STATEMENTS; i++) {
        cases.addAll(newCases(random));
      }
      warm(world, fresh, cases, type);
      long before = hits(type, fresh);
      long done = 0;
      long errors = 0;
      for (int round = 0; done < queries; round++) {
        step(random, world, fresh, history, round);
        for (Case next : cases) {
          errors +=
              compare(next, world, fresh, "seed " + seed + ", query " + done++, history) ? 0 : 1;
        }
        // The oldest statement gives way to a new one.
        cases.subList(0, PARAMETER_SETS).clear();
        cases.addAll(newCases(random));
      }
      return new Count(done, hits(type, fresh) - before, errors);
    }
  }

  private static List<Case> newCases(RandomSql random) {
    RandomSql.Query query = random.query();
    List<Case> cases = new ArrayList<>();
    for (int i = 0; i < PARAMETER_SETS; i++) {
      cases.add(new Case(query.sql(), Arrays.asList(random.parameters(query))));
    }
    return cases;
  }

  /** Has the broker make the keyspaces, so that a short run is not all start-up. */
  private void warm(World world, DataSource fresh, List<Case> cases, Class<?> type)
      throws Exception {
    for (int round = 0; round < 20; round++) {
      long before = hits(type, fresh);
      for (Case next : cases) {
        try (Connection connection = fresh.getConnection()) {
          answer(connection, next);
        }
      }
      if (hits(type, fresh) - before > cases.size() / 2) {
        return;
      }
      world.sync();
    }
  }

  private static long hits(Class<?> type, DataSource fresh) throws Exception {
    return ((SqlStats) type.getMethod("stats").invoke(fresh)).hits();
  }

  private static void step(
      RandomSql random, World world, DataSource fresh, List<String> history, int round)
      throws SQLException {
    boolean own = random.chance(3);
    String sql = round % 60 == 3 ? random.ddl() : random.write();
    if (own) {
      try (Connection connection = fresh.getConnection()) {
        connection.setAutoCommit(random.chance(2));
        if (change(connection, sql, world, history) && !connection.getAutoCommit()) {
          connection.commit();
        }
      }
    } else {
      change(world.outside, sql, world, history);
      world.sync();
    }
    if (world.rig.isPostgres() && sql.contains("_front")) {
      // A statement that the server has prepared would not see the table that now hides another.
      world.outside("deallocate all");
    }
  }

  /** A change may break a key's constraint, and then changes nothing. */
  private static boolean change(Connection by, String sql, World world, List<String> history) {
    try {
      World.execute(by, sql.replace("~", world.place.name()));
      return history.add((by == world.outside ? "" : "own: ") + sql);
    } catch (SQLException refused) {
      return false;
    }
  }

  /** Returns false if both refuse the query. */
  private boolean compare(
      Case next, World world, DataSource fresh, String where, List<String> history)
      throws SQLException {
    List<String> given;
    try (Connection connection = fresh.getConnection()) {
      given = answer(connection, next);
    }
    List<String> right = answer(world.outside, next);
    if (!given.equals(right)) {
      List<String> told =
          history.stream()
              .filter(sql -> sql.matches("(own: )?(create|alter|drop|rename).*"))
              .toList();
      throw new WrongAnswer(
          "%s\n%s\nwith %s gave\n%s\nbut the database gives\n%s\nafter %s\nin %s"
              .formatted(
                  where,
                  next.sql(),
                  next.parameters(),
                  given,
                  right,
                  history.subList(history.size() - 3, history.size()),
                  String.join(";\n", told)));
    }
    return right.isEmpty() || !right.get(0).startsWith("error");
  }

  private List<String> answer(Connection connection, Case next) {
    try {
      // Of texts that its collation holds equal, MySQL may show any.
      return World.query(connection, next.sql(), next.parameters().toArray()).stream()
          .map(row -> rig.isPostgres() ? row : row.toLowerCase(Locale.ROOT).replace(" ", ""))
          .sorted()
          .toList();
    } catch (SQLException e) {
      return List.of("error " + e.getSQLState());
    }
  }
}
