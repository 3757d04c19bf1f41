package dev.freshness.source.internal.kafka.relay;

import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.epoch.Epoch;
import dev.freshness.source.internal.postgres.server.Server;
import dev.freshness.source.internal.postgres.server.Sql;
import java.sql.SQLException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import org.jspecify.annotations.Nullable;

/**
 * The right to be the one active relay of a name: an advisory lock, in a session that PostgreSQL
 * ends when it has been idle for the lease's length. So a relay that hangs loses it as one that
 * dies does. It only decides who goes on; Kafka's fencing is what keeps a former holder out.
 */
final class Lease {
  private static final String KEY = "hashtextextended('freshness relay ' || ?, 0)";
  private static final Duration RETRY = Duration.ofMillis(250);
  private static final int RENEWALS_PER_LEASE = 4;

  private Lease() {}

  /** Waits for the lease, keeps it until the epoch is over, and returns the holder's database. */
  static Server await(RelaySettings settings, Epoch epoch) throws Exception {
    Sql sql = new Server(settings.database()).connect(epoch);
    sql.execute("SET idle_session_timeout = " + settings.lease().toMillis());
    Server holder = take(sql, settings.database());
    if (holder == null) {
      epoch.waiting("standing by, as another relay of this name is active");
    }
    while (holder == null) {
      pause(epoch, RETRY);
      holder = take(sql, settings.database());
    }
    epoch.spawn(
        "freshness-lease",
        () -> {
          while (!epoch.isOver()) {
            sql.test("SELECT true");
            pause(epoch, settings.lease().dividedBy(RENEWALS_PER_LEASE));
          }
        });
    return holder;
  }

  /**
   * Takes the lease for this session, or returns null. All holders' sessions go by one name, so the
   * claim to the slot ends those that a hung relay has left.
   */
  static @Nullable Server take(Sql sql, DatabaseSettings database) throws SQLException {
    if (!sql.test("SELECT pg_try_advisory_lock(" + KEY + ")", database.name())) {
      return null;
    }
    String id =
        sql.one("SELECT md5(current_database() || ' ' || ?)", r -> r.getString(1), database.name());
    return new Server(database, "freshness-relay-" + id);
  }

  /** Sleeps, and throws as soon as the epoch is over. */
  static void pause(Epoch epoch, Duration time) throws InterruptedException, ExecutionException {
    epoch.await(new CompletableFuture<>(), time);
  }
}
