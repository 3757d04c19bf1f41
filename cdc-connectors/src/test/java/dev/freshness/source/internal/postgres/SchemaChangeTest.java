package dev.freshness.source.internal.postgres;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.invalidate;
import static dev.freshness.source.internal.Feed.resets;
import static dev.freshness.source.internal.Feed.update;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.source.internal.Feed;
import dev.freshness.source.internal.SourceEvent;
import java.sql.Connection;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * No DDL shows in the log. Whatever it changes, the next mark must not pass for the keyspace, and
 * the keyspace must then be served again or say why not. All cases share one source, and each has a
 * schema of its own, which is {@code @} in its SQL, with the captured table {@code t}.
 */
@ParameterizedClass(name = "PostgreSQL {0}")
@ValueSource(ints = {14, 18})
class SchemaChangeTest {
  private static final String PLAIN = "CREATE TABLE t (id int PRIMARY KEY, v text)";
  private static final String ENUM =
      "CREATE TYPE e AS ENUM ('old'); CREATE TABLE t (id int PRIMARY KEY, v e)";
  private static final String PARTITIONED =
      PLAIN
          + " PARTITION BY RANGE (id); CREATE TABLE low PARTITION OF t FOR VALUES FROM (0) TO (9)";
  private static final String OTHER = "CREATE TABLE other (id int PRIMARY KEY, v text)";
  private static final String ATTACH =
      "ALTER TABLE t ATTACH PARTITION other FOR VALUES FROM (9) TO (99)";
  private static final String INSERT = "INSERT INTO t VALUES (2, 'new')";

  private static PostgresDatabase database;
  private static Feed feed;
  private static int schemas;

  @Parameter int version;
  private final String schema = "s" + ++schemas;

  /** After {@code change}, {@code write} must be reported as {@code then}. */
  record Survived(String setup, String change, String write, SourceEvent then) {
    Survived(String setup, String change) {
      this(setup, change, INSERT, update("t", 2L, "new"));
    }

    @Override
    public String toString() {
      return change;
    }
  }

  /** After {@code change} the keyspace is broken for this reason, until {@code fix}. */
  record Refused(String setup, String change, String reason, String fix) {
    @Override
    public String toString() {
      return change;
    }
  }

  @BeforeParameterizedClassInvocation
  static void startSource(int version) throws Exception {
    database = Servers.newDatabase(version);
    database.execute("CREATE TABLE bystander (id int PRIMARY KEY)");
    Servers.server(version)
        .superuser(database.name())
        .execute(
            "CREATE FOREIGN DATA WRAPPER nothing; CREATE SERVER far FOREIGN DATA WRAPPER nothing",
            "GRANT USAGE ON FOREIGN SERVER far TO PUBLIC");
    feed = new Feed(new PostgresSource(Servers.settings(database)), capture("bystander"));
  }

  @AfterParameterizedClassInvocation(injectArguments = false)
  static void stopSource() {
    feed.close();
  }

  static Stream<Survived> tableChanges() {
    return Stream.of(
        new Survived(PLAIN, "ALTER TABLE t ALTER v TYPE text USING upper(v)"),
        new Survived(
            PLAIN,
            "ALTER TABLE t ALTER v TYPE int USING 0",
            "INSERT INTO t VALUES (2, 5)",
            update("t", 2L, 5L)),
        new Survived(PLAIN, "ALTER TABLE t DROP v", "INSERT INTO t VALUES (2)", update("t", 2L)),
        new Survived(PLAIN, "ALTER TABLE t DROP v, ADD v text DEFAULT 'filled'"),
        new Survived(PLAIN, "ALTER TABLE t RENAME v TO w; ALTER TABLE t RENAME w TO v"),
        new Survived(PLAIN, "ALTER TABLE t RENAME TO u; ALTER TABLE u RENAME TO t"),
        new Survived(PLAIN, "ALTER SCHEMA @ RENAME TO gone; ALTER SCHEMA gone RENAME TO @"),
        new Survived(PLAIN, "DROP TABLE t; " + PLAIN),
        new Survived(
            PLAIN + "; " + OTHER, "ALTER TABLE t RENAME TO was; ALTER TABLE other RENAME TO t"),
        new Survived(PLAIN, "GRANT SELECT ON t TO PUBLIC"),
        new Survived(PLAIN, "GRANT SELECT (v) ON t TO PUBLIC"),
        new Survived(
            PLAIN,
            "ALTER TABLE t ENABLE ROW LEVEL SECURITY; ALTER TABLE t DISABLE ROW LEVEL SECURITY"),
        new Survived(PLAIN, "ALTER TABLE t REPLICA IDENTITY FULL"),
        new Survived(
            PLAIN,
            "ALTER TABLE t DROP CONSTRAINT t_pkey, ADD PRIMARY KEY (v)",
            INSERT,
            new SourceEvent.Changed(
                "t", invalidate("t", "new").key(), update("t", 2L, "new").row())),
        new Survived(
            PLAIN,
            "ALTER TABLE t ADD twice int GENERATED ALWAYS AS (2 * id) STORED",
            INSERT,
            invalidate("t", 2L)),
        new Survived(ENUM, "ALTER TYPE e RENAME VALUE 'old' TO 'new'"),
        new Survived(
            "CREATE TYPE e AS ENUM ('old'); CREATE DOMAIN d AS e[];"
                + " CREATE TABLE t (id int PRIMARY KEY, v d)",
            "ALTER TYPE e RENAME VALUE 'old' TO 'new'",
            "INSERT INTO t VALUES (2, '{new}')",
            update("t", 2L, List.of("new"))),
        new Survived(
            "CREATE TYPE c AS (a int); CREATE TABLE t (id int PRIMARY KEY, v c)",
            "ALTER TYPE c RENAME ATTRIBUTE a TO b",
            "INSERT INTO t VALUES (2, ROW(1))",
            invalidate("t", 2L)),
        new Survived(
            PARTITIONED + "; " + OTHER,
            ATTACH,
            "INSERT INTO t VALUES (20, 'new')",
            update("t", 20L, "new")),
        new Survived(
            PARTITIONED + "; CREATE TABLE other (v text, id int PRIMARY KEY)",
            ATTACH + " /* with its columns in another order */",
            "INSERT INTO other VALUES ('new', 20)",
            update("t", 20L, "new")),
        new Survived(
            PARTITIONED + "; " + OTHER + "; " + ATTACH, "ALTER TABLE t DETACH PARTITION other"),
        new Survived(PARTITIONED + "; " + OTHER + "; " + ATTACH, "DROP TABLE other"),
        new Survived(PARTITIONED, "TRUNCATE low"),
        new Survived(PARTITIONED, "ALTER TABLE low SET UNLOGGED; ALTER TABLE low SET LOGGED"),
        new Survived(
            PLAIN + "; " + OTHER,
            "ALTER TABLE other INHERIT t",
            "INSERT INTO other VALUES (2, 'new')",
            invalidate("t", 2L)),
        new Survived(
            PLAIN + "; " + OTHER + "; ALTER TABLE other INHERIT t",
            "ALTER TABLE other NO INHERIT t"),
        new Survived(PLAIN, "ALTER PUBLICATION # DROP TABLE t"),
        new Survived(PLAIN, "ALTER PUBLICATION # DROP TABLE t; ALTER PUBLICATION # ADD TABLE t"));
  }

  @ParameterizedTest
  @MethodSource("tableChanges")
  void aChangeToATableResetsOnlyItsKeyspaceWhichIsThenServedAgain(Survived example) {
    assertThat(resets(survive(example), "bystander")).isFalse();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "ALTER PUBLICATION # SET (publish = 'delete')",
        "ALTER PUBLICATION # SET (publish_via_partition_root = true)",
        "DROP PUBLICATION #"
      })
  void aChangeToThePublicationIsPutRight(String change) {
    survive(new Survived(PARTITIONED, change));
  }

  @ParameterizedTest
  @ValueSource(strings = {"WHERE (id > 100)", "(id)"})
  void aRowFilterOrAColumnListIsRemovedWhereTheServerHasThem(String filter) {
    // Version 14 has neither. There the table is just dropped and added.
    String add = "ALTER PUBLICATION # ADD TABLE t " + (version >= 15 ? filter : "");
    survive(new Survived(PLAIN, "ALTER PUBLICATION # DROP TABLE t; " + add));
  }

  static Stream<Refused> refusals() {
    return Stream.of(
        new Refused(PLAIN, "DROP TABLE t", "does not exist", PLAIN),
        new Refused(
            PLAIN,
            "ALTER TABLE t RENAME TO \"T\"",
            "did you mean",
            "ALTER TABLE \"T\" RENAME TO t"),
        new Refused(
            PLAIN,
            "DROP TABLE t; CREATE VIEW t AS SELECT 1 AS id",
            "is a view",
            "DROP VIEW t; " + PLAIN),
        new Refused(
            PLAIN,
            "CREATE FOREIGN TABLE remote () INHERITS (t) SERVER far",
            "remote is a foreign table",
            "DROP FOREIGN TABLE remote"),
        new Refused(
            PARTITIONED,
            "ALTER TABLE low SET UNLOGGED",
            "low SET LOGGED",
            "ALTER TABLE low SET LOGGED"),
        new Refused(
            PLAIN,
            "ALTER TABLE t ENABLE ROW LEVEL SECURITY",
            "row-level security",
            "ALTER TABLE t DISABLE ROW LEVEL SECURITY"),
        new Refused(
            PLAIN,
            "ALTER TABLE t REPLICA IDENTITY NOTHING",
            "no replica identity",
            "ALTER TABLE t REPLICA IDENTITY DEFAULT"),
        new Refused(
            PLAIN + "; ALTER TABLE t ALTER v SET NOT NULL; CREATE UNIQUE INDEX by_v ON t (v)",
            "ALTER TABLE t REPLICA IDENTITY USING INDEX by_v",
            "old values of the key [id]",
            "ALTER TABLE t REPLICA IDENTITY FULL"),
        new Refused(
            PLAIN,
            "ALTER TABLE t ALTER id TYPE real",
            "is of type real",
            "ALTER TABLE t ALTER id TYPE int"),
        new Refused(
            PLAIN,
            "ALTER TABLE t ADD \"V\" int",
            "differ only in case",
            "ALTER TABLE t DROP \"V\""));
  }

  @ParameterizedTest
  @MethodSource("refusals")
  void whatTheLogCannotCoverIsRefusedWithItsCauseUntilItIsFixed(Refused example) {
    serve(example.setup());

    execute(example.change());

    List<SourceEvent> events = feed.sync();
    assertThat(resets(events, "t")).isTrue();
    assertThat(resets(events, "bystander")).isFalse();
    feed.awaitBroken("t", example.reason());
    execute(example.fix());
    assertReported(INSERT, update("t", 2L, "new"));
  }

  @Test
  void maintenanceThatChangesNoResultResetsNothing() {
    serve(PLAIN + "; " + INSERT);

    execute("VACUUM (FREEZE, ANALYZE) t");
    execute("CREATE INDEX ON t (v); COMMENT ON TABLE t IS 'x'; " + OTHER);

    assertThat(feed.sync()).isEmpty();
  }

  @Test
  void aTableThatLosesItsKeyIsUnpublishedSoThatItsUpdatesDoNotFail() {
    serve(PLAIN + "; " + INSERT);

    execute("ALTER TABLE t DROP CONSTRAINT t_pkey");

    feed.awaitBroken("t", "REPLICA IDENTITY FULL");
    await()
        .atMost(Duration.ofMinutes(1))
        .ignoreExceptions()
        .untilAsserted(() -> execute("UPDATE t SET v = 'works'"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"ALTER TYPE e RENAME VALUE 'old' TO 'new'", "ALTER PUBLICATION # DROP TABLE t"})
  void aChangeThatTakesNoLockKeepsTheKeyspaceOffUntilOpenTransactionsEnd(String change)
      throws Exception {
    serve(ENUM);
    try (Connection connection = database.connect();
        Statement open = connection.createStatement()) {
      connection.setAutoCommit(false);
      open.execute("INSERT INTO " + schema + ".t VALUES (1, 'old')");

      execute(change);

      feed.awaitBroken("t", "waiting for the transactions");
      for (int i = 0; i < 5; i++) {
        assertThat(feed.sync()).noneMatch(SourceEvent.Described.class::isInstance);
      }
      assertThat(feed.shape("bystander")).isNotNull();
      connection.commit();
    }
    assertReported("DELETE FROM t", invalidate("t", 1L));
  }

  @Test
  void aLockOnOneTableHoldsUpNoMark() throws Exception {
    serve(PLAIN);
    try (Connection connection = database.connect();
        Statement open = connection.createStatement()) {
      connection.setAutoCommit(false);
      open.execute("LOCK TABLE " + schema + ".t");

      execute("ALTER TABLE public.bystander REPLICA IDENTITY FULL");

      assertThat(resets(feed.sync(), "bystander")).isTrue();
      feed.awaitServed("t", "bystander");
    }
  }

  private List<SourceEvent> survive(Survived example) {
    serve(example.setup());

    execute(example.change());

    List<SourceEvent> events = feed.sync();
    assertThat(resets(events, "t")).isTrue();
    assertReported(example.write(), example.then());
    return events;
  }

  private void assertReported(String write, SourceEvent expected) {
    feed.awaitServed("t", "bystander");
    execute(write);
    assertThat(feed.sync()).contains(expected);
    assertThat(feed.shape("t")).isNotNull();
  }

  private void serve(String setup) {
    execute("CREATE SCHEMA @; " + setup);
    feed.source().recapture(List.of(capture("bystander"), capture("t", schema + ".t", null)));
    feed.awaitDescribedAgain("t");
    feed.awaitServed("t", "bystander");
  }

  /** {@code #} is the publication. */
  private void execute(String sql) {
    database.execute(
        "SET search_path = " + schema, sql.replace("@", schema).replace("#", database.name()));
  }
}
