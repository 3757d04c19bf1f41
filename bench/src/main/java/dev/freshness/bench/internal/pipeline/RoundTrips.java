package dev.freshness.bench.internal.pipeline;

import dev.freshness.bench.internal.DebeziumFeed;
import dev.freshness.bench.internal.ItemCache;
import dev.freshness.bench.internal.Testbed;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.harness.internal.Resources;
import dev.freshness.harness.internal.Waits;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.ChangeSource;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.postgres.PostgresSource;
import java.sql.PreparedStatement;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.HdrHistogram.Histogram;

/** Times three trips through the change stream, one at a time on an idle database. */
final class RoundTrips {
  private static final Duration BOUND = Duration.ofSeconds(1);
  private static final long MAX_GAP_NANOS = Duration.ofMillis(4).toNanos();

  private interface Trip {
    void make() throws Exception;
  }

  private final Testbed testbed;
  private final Duration length;

  /** Each trip is repeated for this long as a warm-up, and then as long again. */
  RoundTrips(Testbed testbed, Duration length) {
    this.testbed = testbed;
    this.length = length;
  }

  /** Times {@code get(key, ZERO)} of an unchanged key. */
  Histogram latestRead() throws Exception {
    ItemTable table = testbed.table("latest", 1);
    testbed.serve(table.keyspace(BOUND));
    try (var agent = testbed.agent()) {
      ItemCache cache = ItemCache.of(agent, table, BOUND).awaitProven();
      Histogram nanos = time(() -> cache.cache().get(0L, Duration.ZERO));
      if (cache.loader().loads() > 1 + nanos.getTotalCount() / 4) {
        throw new IllegalStateException("the reads were answered by the loader, not by marks");
      }
      return nanos;
    }
  }

  /** Times a mark through the broker's own source, with no broker, network or agent around it. */
  Histogram bareMark() throws Exception {
    PostgresDatabase database = testbed.server().createDatabase("bare_marks");
    database.execute("CREATE TABLE items (id bigint PRIMARY KEY)");
    Semaphore started = new Semaphore(0);
    Semaphore returned = new Semaphore(0);
    try (ChangeSource source =
        new PostgresSource(
            new DatabaseSettings(
                database.url(), database.user(), database.password(), database.name()))) {
      source.start(
          List.of(new Capture("items", "items", null, null, BOUND)),
          events -> {
            for (SourceEvent event : events) {
              if (event instanceof SourceEvent.Started) {
                started.release();
              } else if (event instanceof SourceEvent.Marked) {
                returned.release();
              }
            }
          });
      take(started);
      long[] lastMark = {0};
      return time(
          () -> {
            source.mark(++lastMark[0]);
            take(returned);
          });
    }
  }

  /** Times a logical message through Debezium's own queue, polled every millisecond. */
  Histogram debeziumMessage() throws Exception {
    PostgresDatabase database = testbed.server().createDatabase("bare_messages");
    Semaphore returned = new Semaphore(0);
    try (Resources resources = new Resources()) {
      ItemTable table = ItemTable.create(resources.add(ItemTable.pool(database, 1)), "items", 1);
      resources.add(
          new DebeziumFeed(
              database,
              table,
              Duration.ofMillis(1),
              events ->
                  events.stream()
                      .filter(event -> event.value().topic().endsWith(".message"))
                      .forEach(event -> returned.release())));
      PreparedStatement emit =
          resources
              .add(database.connect())
              .prepareStatement("SELECT pg_logical_emit_message(true, 'bench', 'nonce')");
      return time(
          () -> {
            emit.execute();
            take(returned);
          });
    }
  }

  private Histogram time(Trip trip) throws Exception {
    Histogram nanos = new Histogram(3);
    for (int pass = 0; pass < 2; pass++) {
      nanos.reset();
      long end = System.nanoTime() + length.toNanos();
      while (System.nanoTime() - end < 0) {
        // Past the broker's rate limit, and out of step with any poll.
        LockSupport.parkNanos(
            ThreadLocalRandom.current().nextLong(MAX_GAP_NANOS / 4, MAX_GAP_NANOS));
        long start = System.nanoTime();
        trip.make();
        nanos.recordValue(System.nanoTime() - start);
      }
    }
    return nanos;
  }

  private static void take(Semaphore signal) throws InterruptedException {
    if (!signal.tryAcquire(Waits.PATIENCE.toSeconds(), TimeUnit.SECONDS)) {
      throw new IllegalStateException("nothing came back through the change stream");
    }
  }
}
