package dev.freshness.source.internal.kafka;

import dev.freshness.source.internal.epoch.Epoch;
import dev.freshness.source.internal.postgres.catalog.CatalogReader;
import dev.freshness.source.internal.postgres.server.Sql;
import java.sql.SQLException;
import java.time.Duration;
import java.util.UUID;

/**
 * The nonce with which a broker finds its place in topics whose ends it has just fixed. When it
 * comes back, the topics are known to carry this database's log, and all that follows it in the log
 * will be read. All that precedes it was committed before the broker's first look at the database,
 * so waiting for the transactions that are open at that look fences what was skipped.
 */
public final class Greeting {
  private static final Duration INTERVAL = Duration.ofMillis(500);
  private static final Duration PATIENCE = Duration.ofSeconds(3);
  private static final Duration SILENCE_LIMIT = Duration.ofSeconds(10);

  private final String nonce = UUID.randomUUID().toString();
  private final Sql sql;
  private final Epoch epoch;
  private final String unanswered;
  private final long beganNanos = System.nanoTime();
  private long heardNanos = beganNanos;
  private long sentNanos = beganNanos - INTERVAL.toNanos();
  private boolean complained;

  /** The reason is what an operator is shown while the nonce does not come back. */
  public Greeting(Sql sql, Epoch epoch, String unanswered) {
    this.sql = sql;
    this.epoch = epoch;
    this.unanswered = unanswered;
  }

  public String nonce() {
    return nonce;
  }

  /**
   * Commits the nonce, unless it did a moment ago: whoever reads the log may have started since. It
   * ends the epoch if the topics have been silent for long.
   *
   * @param heard whether any record has arrived since the last call
   */
  public void repeat(boolean heard) throws SQLException {
    long now = System.nanoTime();
    if (heard) {
      heardNanos = now;
    }
    if (now - heardNanos > SILENCE_LIMIT.toNanos()) {
      epoch.end(unanswered);
    } else if (!complained && now - beganNanos > PATIENCE.toNanos()) {
      complained = true;
      epoch.waiting(unanswered);
    }
    if (now - sentNanos >= INTERVAL.toNanos()) {
      sentNanos = now;
      sql.test(
          "SELECT pg_logical_emit_message(true, ?::text, ?::text) IS NULL",
          CatalogReader.MARK_PREFIX,
          nonce);
    }
  }
}
