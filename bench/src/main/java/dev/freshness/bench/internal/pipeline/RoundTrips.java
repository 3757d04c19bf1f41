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

/** Three trips through the change stream of an idle database, and the timing of them. */
final class RoundTrips {
  private static final Duration BOUND = Duration.ofSeconds(1);
  private static final long MAX_GAP_NANOS = Duration.ofMillis(4).toNanos();

  interface Trip {
    void make() throws Exception;
  }

  private final Testbed testbed;
  private final Resources resources;

  RoundTrips(Testbed testbed, Resources resources) {
    this.testbed = testbed;
    this.resources = resources;
  }

  /** Returns {@code get(key, ZERO)} of an unchanged key. */
  Trip latestRead() {
    ItemTable table = testbed.table("latest", 1);
    testbed.serve(table.keyspace(BOUND));
    ItemCache cache = ItemCache.of(resources.add(testbed.agent()), table, BOUND).awaitProven();
    long[] reads = {0};
    return () -> {
      cache.cache().get(0L, Duration.ZERO);
      if (cache.loader().loads() > 10 + ++reads[0] / 100) {
        throw new IllegalStateException("the reads were answered by the loader, not by marks");
      }
    };
  }

  /** Returns a mark through the broker's own source, with no broker, network or agent around it. */
  Trip bareMark() throws Exception {
    PostgresDatabase database = testbed.server().createDatabase("bare_marks");
    database.execute("CREATE TABLE items (id bigint PRIMARY KEY)");
    Semaphore started = new Semaphore(0);
    Semaphore returned = new Semaphore(0);
    ChangeSource source =
        resources.add(
            new PostgresSource(
                new DatabaseSettings(
                    database.url(), database.user(), database.password(), database.name())));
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
    return () -> {
      source.mark(++lastMark[0]);
      take(returned);
    };
  }

  /** Returns a logical message through Debezium's own queue, polled every millisecond. */
  Trip debeziumMessage() throws Exception {
    PostgresDatabase database = testbed.server().createDatabase("bare_messages");
    Semaphore returned = new Semaphore(0);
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
    return () -> {
      emit.execute();
      take(returned);
    };
  }

  /**
   * Times the trips by turns, so that a drift of the machine's speed touches all alike. The warm-up
   * is counted in trips, as that is what the compiler counts.
   */
  static List<Histogram> time(List<Trip> trips, int warmUps, Duration length) throws Exception {
    for (int i = 0; i < warmUps; i++) {
      for (Trip trip : trips) {
        trip.make();
      }
    }
    List<Histogram> nanos = trips.stream().map(trip -> new Histogram(3)).toList();
    long end = System.nanoTime() + length.toNanos();
    while (System.nanoTime() - end < 0) {
      for (int i = 0; i < trips.size(); i++) {
        // Past the broker's rate limit, and out of step with any poll.
        LockSupport.parkNanos(
            ThreadLocalRandom.current().nextLong(MAX_GAP_NANOS / 4, MAX_GAP_NANOS));
        long start = System.nanoTime();
        trips.get(i).make();
        nanos.get(i).recordValue(System.nanoTime() - start);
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
