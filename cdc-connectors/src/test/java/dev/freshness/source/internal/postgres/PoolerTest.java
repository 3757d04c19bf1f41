package dev.freshness.source.internal.postgres;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.postgres.Servers.refusal;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.freshness.harness.internal.PgBouncer;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.SourceSetupException;
import java.util.List;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A URL that reaches PgBouncer, whose one session on the server the application shares. */
@Tag("debian")
class PoolerTest {
  private static final String SESSION =
      """
      SELECT concat(pg_backend_pid(), ARRAY(SELECT name || '=' || setting FROM pg_settings ORDER BY 1),
        (SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'),
        (SELECT count(*) FROM pg_prepared_statements))
      """;

  @ParameterizedTest
  @ValueSource(strings = {"transaction", "session"})
  void everyCommandRefusesItByNameAndLeavesItsSessionsAsTheyWere(String mode) throws Exception {
    PostgresDatabase direct = Servers.newDatabase(14);
    direct.execute("CREATE TABLE t (id int PRIMARY KEY)");
    try (PgBouncer pooler = PgBouncer.start(direct, mode)) {
      PostgresDatabase pooled = pooler.database();
      String before = pooled.query(SESSION);
      PostgresSetup setup = new PostgresSetup(Servers.settings(pooled));

      List<ThrowingCallable> commands =
          List.of(setup::tables, () -> setup.examine(List.of(capture("t"))), setup::teardown);
      for (ThrowingCallable command : commands) {
        assertThatThrownBy(command)
            .isInstanceOf(SourceSetupException.class)
            .hasMessageContaining("PgBouncer");
      }
      assertThat(refusal(Servers.settings(pooled), capture("t"))).contains("PgBouncer");
      String withOptions = pooled.url() + "?options=-c%20search_path=public";
      assertThat(
              refusal(
                  new DatabaseSettings(withOptions, pooled.user(), pooled.password(), "x"),
                  capture("t")))
          .contains("PgBouncer");

      assertThat(pooled.query(SESSION)).isEqualTo(before);
    }
  }
}
