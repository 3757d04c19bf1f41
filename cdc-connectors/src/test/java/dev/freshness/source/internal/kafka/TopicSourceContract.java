package dev.freshness.source.internal.kafka;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.invalidate;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.freshness.harness.internal.PgBouncer;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.protocol.internal.OnDemand;
import dev.freshness.protocol.internal.wire.Origin;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.ChangeSource;
import dev.freshness.source.internal.ChangeSourceContract;
import dev.freshness.source.internal.Feed;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.demand.TablePattern;
import dev.freshness.source.internal.demand.TableSelection;
import dev.freshness.source.internal.postgres.Servers;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** A source that reads Kafka also marks and reads PostgreSQL, so it checks it as any other does. */
public abstract class TopicSourceContract extends ChangeSourceContract {
  /** Returns the database whose changes are in the topics, which is on the server of version 14. */
  protected abstract PostgresDatabase database();

  /** Returns a source that reaches the database in this way. */
  protected abstract TopicSource newSource(PostgresDatabase route);

  @Override
  protected final ChangeSource newSource() {
    return newSource(database());
  }

  @Override
  protected final Connection connect() throws SQLException {
    return database().connect();
  }

  @Override
  protected final void logOldValues(String table) {
    database().execute("ALTER TABLE " + table + " REPLICA IDENTITY FULL");
  }

  @Test
  protected void aKeyspaceNamesItsOrigin() throws Exception {
    serve(capture(table));

    String server = admin().query("SELECT system_identifier FROM pg_control_system()");
    assertThat(feed.shape(table).origin())
        .returns(server, Origin::getServer)
        .returns(database().name(), Origin::getDatabase)
        .returns("public", Origin::getSchema)
        .returns(table, Origin::getTable);
  }

  @Test
  protected void keyspacesOnDemandAreServedBySourcesThatStartWithNone() throws Exception {
    TableSelection selection =
        TableSelection.of(
            Servers.settings(database()), List.of(TablePattern.parse(table)), List.of());
    String byOwner = new OnDemand(database().name(), "public", table, List.of("owner")).name();
    String definitions = OnDemand.definitions(database().name(), "public").name();
    feed = new Feed(newSource()).awaitServed();
    Long epoch = feed.epoch();

    feed.source()
        .recapture(
            Stream.of(byOwner, definitions)
                .map(name -> selection.capture(name, Duration.ZERO))
                .toList());

    feed.awaitServed(byOwner, definitions);
    execute("INSERT INTO %s VALUES (2, 'two', 8)");
    assertThat(feed.sync()).containsExactly(invalidate(byOwner, 8L));
    execute("UPDATE %s SET owner = 9 WHERE id = 2");
    assertThat(feed.sync()).singleElement().isInstanceOf(SourceEvent.Reset.class);
    execute("CREATE VIEW %s_view AS SELECT 1");
    assertThat(Feed.resets(feed.sync(), definitions)).isTrue();
    assertThat(feed.epoch()).isEqualTo(epoch);
    assertThat(
            new TopicSetup(Servers.settings(database()), () -> newSource(database()))
                .examine(selection))
        .anyMatch(finding -> finding.message().startsWith("1 selected, of which 1"));
  }

  @Test
  protected void aMarkThatIsSkippedEndsTheEpoch() throws Exception {
    admin()
        .execute(
            """
            ALTER FUNCTION pg_logical_emit_message(boolean, text, text) RENAME TO emit;
            CREATE SEQUENCE marks MINVALUE 0 START 1; GRANT ALL ON marks TO PUBLIC;
            CREATE FUNCTION pg_catalog.pg_logical_emit_message(boolean, text, text) RETURNS pg_lsn
            RETURN CASE WHEN current_setting('application_name') LIKE '%relay%' OR nextval('marks') > 0
              THEN emit($1, $2, $3) END
            """);
    try {
      serve(capture(table));

      admin().execute("SELECT setval('marks', 0, false)");

      feed.awaitStopped("skipped a mark");
    } finally {
      admin()
          .execute(
              "DROP FUNCTION pg_logical_emit_message(boolean, text, text); DROP SEQUENCE marks;"
                  + " ALTER FUNCTION emit RENAME TO pg_logical_emit_message");
    }
  }

  @Test
  protected void aPrimaryThatIsMadeReadOnlyProvesNothingMore() throws Exception {
    serve(capture(table));
    PostgresDatabase outside = Servers.server(14).superuser("postgres");
    String setting =
        "ALTER DATABASE " + database().name() + " SET default_transaction_read_only = ";

    outside.execute(setting + "on");
    try {
      assertThat(feed.marksWithin(feed.mark(), Duration.ofMillis(200))).isFalse();
      feed.awaitStopped("default_transaction_read_only is on");
      assertRefused(newSource(), "default_transaction_read_only is on");
    } finally {
      outside.execute(setting + "off");
    }
  }

  @Test
  protected void rowSecurityNeedsTheUsersWordAndAnUnknownAccessMethodIsRefused() throws Exception {
    admin().execute("CREATE ACCESS METHOD " + table + " TYPE TABLE HANDLER heap_tableam_handler");
    execute(
        "CREATE TABLE %s_other (id bigint PRIMARY KEY) USING %s",
        "ALTER TABLE %s ENABLE ROW LEVEL SECURITY");
    Capture bypassed = new Capture("bypassed", table, List.of(), null, Duration.ofSeconds(1), true);
    feed = new Feed(newSource(), bypassed, capture(table), capture(table + "_other"));

    feed.awaitBroken(table, "row-level security");
    feed.awaitBroken(table + "_other", "access method " + table);
    feed.awaitServed("bypassed");
    execute("DELETE FROM %s");
    assertThat(feed.sync()).containsExactly(invalidate("bypassed"));
  }

  @Test
  @Tag("debian")
  protected void aPoolerIsRefusedByName() throws Exception {
    try (PgBouncer pooler = PgBouncer.start(database(), "transaction")) {
      assertRefused(newSource(pooler.database()), "PgBouncer");
    }
  }

  private void assertRefused(ChangeSource source, String cause) {
    try (source) {
      assertThatExceptionOfType(SourceSetupException.class)
          .isThrownBy(() -> source.start(List.of(capture(table)), events -> {}))
          .withMessageContaining(cause);
    }
  }

  private PostgresDatabase admin() {
    return Servers.server(14).superuser(database().name());
  }
}
