package dev.freshness.source.internal.postgres;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.invalidate;
import static dev.freshness.source.internal.Feed.resets;
import static dev.freshness.source.internal.postgres.Servers.refusal;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.Feed;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.SourceSetupException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Ways in which a query's result can change while the log says nothing, or something else. */
class UnloggedChangeTest {
  private static final String TABLE = "CREATE TABLE t (id int PRIMARY KEY)";

  private PostgresDatabase database;
  private PostgresDatabase admin;
  private Feed feed;

  @AfterEach
  void stopSource() {
    feed.close();
  }

  @Test
  void aRowLeavesTheListOfADefaultThatItWasNeverGiven() throws Exception {
    create(
        16,
        TABLE + "; INSERT INTO t VALUES (1), (2); ALTER TABLE t REPLICA IDENTITY FULL",
        "SET TimeZone = 'Asia/Tokyo'; ALTER TABLE t ADD state text DEFAULT 'a \"new\", one',"
            + " ADD since timestamptz DEFAULT '2024-01-01 09:00'");
    serve(capture("t", "t", List.of("state", "since")));
    Instant since = Instant.parse("2024-01-01T00:00:00Z");

    database.execute("UPDATE t SET state = 'done' WHERE id = 1", "DELETE FROM t WHERE id = 2");

    SourceEvent left = invalidate("t", "a \"new\", one", since);
    assertThat(feed.sync()).containsExactly(left, invalidate("t", "done", since), left);
  }

  @Test
  void onlyKnownAccessMethodsAndExtensionsAreServed() throws Exception {
    create(18, "CREATE SCHEMA s; CREATE TABLE s.t (id int PRIMARY KEY)");
    admin.execute(
        "CREATE ACCESS METHOD columnar TYPE TABLE HANDLER heap_tableam_handler",
        "CREATE EXTENSION tcn; CREATE EXTENSION moddatetime",
        "CREATE TRIGGER known AFTER UPDATE ON s.t FOR ROW EXECUTE FUNCTION moddatetime()",
        // Native code under a name that is not known, which leaves the traces that the real ones
        // do.
        "UPDATE pg_extension SET extname = 'citus' WHERE extname = 'tcn'");
    Capture capture = capture("t", "s.t", null);
    serve(capture);

    assertRefused(
        capture,
        "ALTER TABLE s.t SET ACCESS METHOD columnar",
        "access method columnar",
        "ALTER TABLE s.t SET ACCESS METHOD heap");
    assertRefused(
        capture,
        "INSERT INTO pg_depend SELECT 'pg_class'::regclass, 's.t'::regclass, 0, tableoid, oid, 0, 'n'"
            + " FROM pg_extension WHERE extname = 'citus'",
        "extension citus",
        "DELETE FROM pg_depend WHERE objid = 's.t'::regclass AND refclassid = 'pg_extension'::regclass");
    assertRefused(
        capture,
        "ALTER EXTENSION citus ADD SCHEMA s",
        "extension citus",
        "ALTER EXTENSION citus DROP SCHEMA s");
    assertRefused(
        capture,
        "CREATE TRIGGER x AFTER DELETE ON s.t FOR ROW EXECUTE FUNCTION triggered_change_notification()",
        "extension citus",
        "DROP TRIGGER x ON s.t");
  }

  @Test
  void partitionsAreNotServedWithoutTheStatisticsThatShowThemLeave() throws Exception {
    create(14, TABLE + " PARTITION BY LIST (id)", "CREATE TABLE rest PARTITION OF t DEFAULT");
    serve(capture("t"));

    Servers.server(14).set("track_counts", "off");
    try {
      feed.awaitBroken("t", "track_counts is off");
    } finally {
      Servers.server(14).set("track_counts", "on");
    }
    feed.awaitServed("t");
  }

  @Test
  void aTableThatTakesOverTheNameOnTheSearchPathIsFollowed() throws Exception {
    create(14, TABLE, "CREATE SCHEMA AUTHORIZATION CURRENT_USER");
    serve(capture("t"));

    database.execute(TABLE);

    assertThat(resets(feed.sync(), "t")).isTrue();
    assertThat(feed.awaitServed("t").shape("t").origin().getSchema()).isEqualTo(database.user());
  }

  @Test
  void aChangeToOneTenantHasNoOtherReadAgain() throws Exception {
    int tenants = 40;
    create(14);
    List<Capture> captures = new ArrayList<>();
    StringBuilder schemas = new StringBuilder();
    for (int i = 0; i < tenants; i++) {
      schemas.append("CREATE SCHEMA s%d CREATE TABLE t (id int PRIMARY KEY);".formatted(i));
      captures.add(capture("t" + i, "s" + i + ".t", null));
    }
    database.execute(schemas.toString());
    serve(captures.toArray(Capture[]::new));
    long before = feed.source().queries();

    database.execute("ALTER TABLE s0.t ADD v int");

    List<SourceEvent> events = feed.sync();
    assertThat(captures)
        .filteredOn(c -> resets(events, c.keyspace()))
        .containsExactly(captures.get(0));
    assertThat(feed.source().queries() - before).isLessThan(2L * tenants);
  }

  private void assertRefused(Capture capture, String change, String reason, String fix)
      throws Exception {
    admin.execute(change);

    assertThat(resets(feed.sync(), "t")).as(change).isTrue();
    String problem = feed.awaitBroken("t", reason);
    assertThat(refusal(Servers.settings(database), capture)).contains(problem);
    admin.execute(fix);
    feed.awaitServed("t");
  }

  private void create(int version, String... statements) {
    database = Servers.newDatabase(version);
    admin = Servers.server(version).superuser(database.name());
    database.execute(statements);
  }

  private void serve(Capture... captures) throws SourceSetupException {
    feed = new Feed(new PostgresSource(Servers.settings(database)), captures);
    feed.awaitServed(Stream.of(captures).map(Capture::keyspace).toArray(String[]::new));
  }
}
