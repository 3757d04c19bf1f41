package dev.freshness.source.internal.postgres;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.invalidate;
import static dev.freshness.source.internal.Feed.update;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.KeyTypes;
import dev.freshness.protocol.internal.wire.KeyColumn;
import dev.freshness.protocol.internal.wire.KeyType;
import dev.freshness.protocol.internal.wire.Origin;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.Feed;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.SourceEvent.Changed;
import java.sql.Connection;
import java.sql.Statement;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** The ways in which the log's account of a change differs from what a query sees. */
@ParameterizedClass(name = "PostgreSQL {0}")
@ValueSource(ints = {14, 18})
class KeysAndRowsTest {
  private static final String LARGE = "x".repeat(2500);

  private static PostgresDatabase database;
  private static Feed feed;
  private static int schemas;

  @Parameter int version;
  private final String schema = "s" + ++schemas;

  @BeforeParameterizedClassInvocation
  static void startSource(int version) throws Exception {
    database = Servers.newDatabase(version);
    Servers.server(version)
        .superuser(database.name())
        .execute("CREATE EXTENSION citext", "GRANT USAGE ON SCHEMA public TO PUBLIC");
    feed = new Feed(new PostgresSource(Servers.settings(database)));
  }

  @AfterParameterizedClassInvocation(injectArguments = false)
  static void stopSource() {
    feed.close();
  }

  @BeforeEach
  void createSchema() {
    database.execute("CREATE SCHEMA " + schema);
  }

  @Test
  void anUnchangedLargeColumnInvalidatesUnlessTheOldRowSuppliesItOrItIsLeftOut() {
    execute(
        "CREATE TABLE t (id int PRIMARY KEY, n int, large text)",
        "ALTER TABLE t ALTER large SET STORAGE EXTERNAL",
        "INSERT INTO t VALUES (1, 0, '" + LARGE + "')");
    Capture small = new Capture("small", table(), null, List.of("id", "n"), Duration.ofSeconds(1));
    feed.source().recapture(List.of(capture("t", table(), null), small));
    feed.awaitDescribedAgain("t");

    assertThat(write("UPDATE t SET n = 1"))
        .containsExactly(invalidate("t", 1L), update("small", 1L, 1L));
    assertThat(write("UPDATE t SET id = 2")).contains(invalidate("t", 1L), invalidate("t", 2L));

    execute("ALTER TABLE t REPLICA IDENTITY FULL");
    feed.awaitServed("t");
    assertThat(write("UPDATE t SET n = 2")).contains(update("t", 2L, 2L, LARGE));
  }

  @Test
  void anUnchangedLargeKeyIsStillKnown() {
    serve(
        null,
        "CREATE TABLE t (id text PRIMARY KEY, n int)",
        "ALTER TABLE t ALTER id SET STORAGE EXTERNAL",
        "INSERT INTO t VALUES ('" + LARGE + "', 0)");

    assertThat(write("UPDATE t SET n = 1")).containsExactly(update("t", LARGE, 1L));
  }

  @Test
  void aKeyOnAnotherColumnNeedsOldValuesAndTheMessageNamesEachStatement() {
    execute(
        "CREATE TABLE t (id int PRIMARY KEY, owner int) PARTITION BY HASH (id)",
        "CREATE TABLE p PARTITION OF t FOR VALUES WITH (MODULUS 1, REMAINDER 0)",
        "INSERT INTO t VALUES (1, 7)");
    feed.source().recapture(List.of(capture("t", table(), List.of("owner"))));

    String reason = feed.awaitBroken("t", "old values of the key [owner]");

    assertThat(reason).endsWith("ALTER TABLE " + schema + ".p REPLICA IDENTITY FULL;");
    execute(reason.substring(reason.indexOf("ALTER")));
    feed.awaitServed("t");
    assertThat(write("DELETE FROM t")).containsExactly(invalidate("t", 7L));
  }

  @Test
  void aPartOfThePrimaryKeyNeedsNoMoreThanTheDefaultIdentity() {
    serve(
        List.of("basket"),
        "CREATE TABLE t (basket uuid, line int, PRIMARY KEY (basket, line))",
        "INSERT INTO t VALUES ('" + new UUID(1, 2) + "', 1)");

    assertThat(write("DELETE FROM t")).containsExactly(invalidate("t", new UUID(1, 2)));
  }

  @Test
  void anotherUniqueColumnGetsRows() {
    serve(
        List.of("email"),
        "CREATE TABLE t (email text UNIQUE, id int PRIMARY KEY)",
        "ALTER TABLE t REPLICA IDENTITY FULL");

    assertThat(write("INSERT INTO t VALUES ('a@b', 1), (NULL, 2)"))
        .containsExactly(update("t", "a@b", 1L));
  }

  @Test
  void aRowThatMovesBetweenPartitionsChangesBothKeys() {
    serve(
        null,
        "CREATE TABLE t (id int PRIMARY KEY) PARTITION BY LIST (id)",
        "CREATE TABLE one PARTITION OF t FOR VALUES IN (1)",
        "CREATE TABLE rest PARTITION OF t DEFAULT PARTITION BY HASH (id)",
        "CREATE TABLE leaf PARTITION OF rest FOR VALUES WITH (MODULUS 1, REMAINDER 0)",
        "INSERT INTO t VALUES (1)");

    assertThat(write("UPDATE t SET id = 2")).containsExactly(invalidate("t", 1L), update("t", 2L));
  }

  @Test
  void aDeferrableKeyIsOnlyInvalidatedSinceTwoRowsCanShareItForAWhile() {
    serve(
        null,
        "CREATE TABLE t (id int PRIMARY KEY DEFERRABLE, v text)",
        "ALTER TABLE t REPLICA IDENTITY FULL",
        "INSERT INTO t VALUES (1, 'a'), (2, 'b')");

    assertThat(write("UPDATE t SET id = 3 - id"))
        .containsOnly(invalidate("t", 1L), invalidate("t", 2L));

    execute("ALTER TABLE t REPLICA IDENTITY DEFAULT");
    feed.awaitBroken("t", "no replica identity");
  }

  @Test
  void everySpellingThatFindsARowFoldsToTheKeyThatItsChangeReports() {
    serve(null, "CREATE TABLE t (a public.citext, b char(5), c text, PRIMARY KEY (a, b, c))");

    List<SourceEvent> events = write("INSERT INTO t VALUES ('Istanbul', 'ab', 'Q ')");

    Changed changed = (Changed) events.get(0);
    assertThat(changed.row()).isNull();
    for (Key asked : List.of(Key.of("ISTANBUL", "ab", "Q "), Key.of("ıstanbul", "ab ", "Q "))) {
      assertThat(feed.shape("t").fold().apply(asked)).isEqualTo(changed.key());
    }
    assertThat(feed.shape("t").fold().apply(Key.of("Istanbul", "ab", "Q")))
        .isNotEqualTo(changed.key());
  }

  @Test
  void aNumericKeyIsTheWholeNumberWhateverItsScale() {
    serve(null, "CREATE TABLE t (id numeric PRIMARY KEY)");

    assertThat(write("INSERT INTO t VALUES (5.00), (5.5), ('NaN'), (1e30)"))
        .singleElement()
        .extracting(event -> ((Changed) event).key())
        .isEqualTo(Key.of(5L));
  }

  @Test
  void datesTimesBooleansAndBytesAreKeysWhateverTheWritersZone() {
    serve(
        null,
        "CREATE TABLE t (a date, b timestamp, c timestamptz, d boolean, e bytea,"
            + " PRIMARY KEY (a, b, c, d, e))");
    String insert =
        "SET TimeZone = 'Asia/Kolkata'; INSERT INTO t VALUES"
            + " ('0001-01-01', '2024-03-31 02:30:00.25', '2024-01-01 05:30:00.000001', true, '\\x00ff')";
    Key key =
        Key.of(
            LocalDate.of(1, 1, 1),
            LocalDateTime.parse("2024-03-31T02:30:00.25"),
            Instant.parse("2024-01-01T00:00:00.000001Z"),
            true,
            ByteString.fromHex("00ff"));

    assertThat(write(insert, "DELETE FROM t"))
        .extracting(event -> ((Changed) event).key())
        .containsExactly(key, key);
    assertThat(KeyTypes.match(key.parts(), feed.shape("t").keyColumns())).isTrue();
  }

  @Test
  void aTimeThatNoAgentWatchesTouchesNoKey() {
    serve(null, "CREATE TABLE t (at timestamptz PRIMARY KEY)");

    assertThat(
            write(
                "INSERT INTO t VALUES ('infinity'), ('-infinity'), ('294000-01-01'),"
                    + " ('0044-03-15 BC'), ('9999-12-31 23:59:59Z')"))
        .extracting(event -> ((Changed) event).key())
        .containsExactly(Key.of(Instant.parse("9999-12-31T23:59:59Z")));
  }

  @Test
  void textAsLongAsAUuidStandsForOne() {
    serve(null, "CREATE TABLE t (a char(36), b varchar(36), c text, PRIMARY KEY (a, b, c))");

    assertThat(feed.shape("t").keyColumns())
        .extracting(KeyColumn::getStandsFor)
        .containsExactly(
            KeyType.KEY_TYPE_UUID, KeyType.KEY_TYPE_UUID, KeyType.KEY_TYPE_UNSPECIFIED);
  }

  @Test
  void rowLevelSecurityIsAllowedOnlyWhileTheKeyspaceSaysThatLoadersBypassIt() {
    execute("CREATE TABLE t (id int PRIMARY KEY)", "ALTER TABLE t ENABLE ROW LEVEL SECURITY");
    feed.source().recapture(List.of(new Capture("t", table(), null, null, Duration.ZERO, true)));
    feed.awaitDescribedAgain("t");
    assertThat(write("INSERT INTO t VALUES (1)")).containsExactly(update("t", 1L));

    feed.source().recapture(List.of(capture("t", table(), null)));

    feed.awaitBroken("t", "loaders-bypass-row-security");
  }

  @Test
  void aKeyWhoseMatchesCannotBeKnownIsRefused() {
    execute(
        "CREATE COLLATION loose (provider = icu, locale = 'und', deterministic = false)",
        "CREATE TABLE t (id text COLLATE loose PRIMARY KEY, n int,"
            + " twice int GENERATED ALWAYS AS (2 * n) STORED)",
        "ALTER TABLE t REPLICA IDENTITY FULL");

    feed.source()
        .recapture(List.of(capture("t", table(), null), capture("u", table(), List.of("twice"))));

    feed.awaitBroken("t", "nondeterministic collation");
    feed.awaitBroken("u", "is generated");
  }

  @Test
  void aPreparedTransactionShowsWhenItCommitsAndNotIfItIsRolledBack() {
    serve(null, "CREATE TABLE t (id int PRIMARY KEY)");

    assertThat(
            write(
                "BEGIN; INSERT INTO t VALUES (1); PREPARE TRANSACTION 'kept'",
                "BEGIN; INSERT INTO t VALUES (2); PREPARE TRANSACTION 'undone'"))
        .isEmpty();
    assertThat(write("ROLLBACK PREPARED 'undone'", "COMMIT PREPARED 'kept'"))
        .containsExactly(update("t", 1L));
  }

  @Test
  void changesArriveInTheOrderOfCommitsAndNotOfWrites() throws Exception {
    serve(null, "CREATE TABLE t (id int PRIMARY KEY)");

    try (Connection connection = database.connect();
        Statement slow = connection.createStatement()) {
      connection.setAutoCommit(false);
      slow.execute("SAVEPOINT inner_one; INSERT INTO " + table() + " VALUES (1)");
      execute("INSERT INTO t VALUES (2)");
      connection.commit();
    }

    assertThat(feed.sync()).containsExactly(update("t", 2L), update("t", 1L));
  }

  @Test
  void namesStayNamesWhateverTheyHold() {
    String quoted = "\"a.b \"\"c\"\"'; {d} ?\"";
    execute("CREATE TABLE " + quoted + " (\"Id?\" int PRIMARY KEY)");
    feed.source().recapture(List.of(capture("t", schema + "." + quoted, List.of("Id?"))));
    feed.awaitDescribedAgain("t");

    assertThat(write("INSERT INTO " + quoted + " VALUES (1)")).containsExactly(update("t", 1L));
    Origin origin = feed.shape("t").origin();
    assertThat(List.of(origin.getDatabase(), origin.getSchema(), origin.getTable()))
        .containsExactly(database.name(), schema, "a.b \"c\"'; {d} ?");
    assertThat(origin.getServer())
        .isEqualTo(database.query("SELECT system_identifier FROM pg_control_system()"));
    assertThat(origin.getInstance()).isNotEmpty();
  }

  private void serve(List<String> key, String... setup) {
    execute(setup);
    feed.source().recapture(List.of(capture("t", table(), key)));
    feed.awaitDescribedAgain("t");
  }

  private List<SourceEvent> write(String... statements) {
    execute(statements);
    return feed.sync();
  }

  private void execute(String... statements) {
    for (String sql : statements) {
      database.execute("SET search_path = " + schema, sql);
    }
  }

  private String table() {
    return schema + ".t";
  }
}
