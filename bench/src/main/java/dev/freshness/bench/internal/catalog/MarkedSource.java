package dev.freshness.bench.internal.catalog;

import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.harness.internal.Waits;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.ChangeSource;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.postgres.PostgresSource;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** The broker's own source, with no broker or agent around it. */
final class MarkedSource implements AutoCloseable {
  private static final Duration PATIENCE = Duration.ofMinutes(10);

  private final Supplier<Duration> databaseCpu;
  private final ChangeSource source;
  private final Semaphore returned = new Semaphore(0);
  private final Set<String> served = ConcurrentHashMap.newKeySet();
  private final Set<String> disturbed = ConcurrentHashMap.newKeySet();
  private final AtomicInteger epochsEnded = new AtomicInteger();
  private long lastMark;

  /** Returns once every capture is served. */
  MarkedSource(PostgresDatabase database, List<Capture> captures) throws SourceSetupException {
    this(
        new PostgresSource(
            new DatabaseSettings(
                database.url(), database.user(), database.password(), database.name())),
        captures,
        () -> cpuOfSessions(database));
  }

  MarkedSource(ChangeSource source, List<Capture> captures, Supplier<Duration> databaseCpu)
      throws SourceSetupException {
    this.source = source;
    this.databaseCpu = databaseCpu;
    source.start(captures, events -> events.forEach(this::accept));
    Waits.until("every keyspace to be served", () -> served.size() == captures.size());
    epochsEnded.set(0);
    returned.drainPermits();
  }

  /** Returns how long a mark takes to come back, or its epoch to end. */
  Duration mark() throws InterruptedException {
    long start = System.nanoTime();
    source.mark(++lastMark);
    if (!returned.tryAcquire(PATIENCE.toSeconds(), TimeUnit.SECONDS)) {
      throw new IllegalStateException("nothing came back through the change stream");
    }
    return Duration.ofNanos(System.nanoTime() - start);
  }

  /** Returns the CPU time so far of all the server's processes that work for the source. */
  Duration databaseCpu() {
    return databaseCpu.get();
  }

  private static Duration cpuOfSessions(PostgresDatabase database) {
    String pids =
        database.query(
            "SELECT string_agg(pid::text, ',') FROM pg_stat_activity"
                + " WHERE usename = current_user AND pid <> pg_backend_pid()");
    return Stream.of(Objects.requireNonNull(pids).split(","))
        .flatMap(pid -> ProcessHandle.of(Long.parseLong(pid)).stream())
        .flatMap(process -> process.info().totalCpuDuration().stream())
        .reduce(Duration.ZERO, Duration::plus);
  }

  /** Returns the keyspaces that have lost their entries since they were first served. */
  Set<String> disturbed() {
    return disturbed;
  }

  int epochsEnded() {
    return epochsEnded.get();
  }

  @Override
  public void close() {
    source.close();
  }

  private void accept(SourceEvent event) {
    if (event instanceof SourceEvent.Marked) {
      returned.release();
    } else if (event instanceof SourceEvent.Stopped) {
      epochsEnded.incrementAndGet();
      returned.release();
    } else if (event instanceof SourceEvent.Reset reset) {
      disturbed.add(reset.keyspace());
    } else if (event instanceof SourceEvent.Broken broken) {
      disturbed.add(broken.keyspace());
    } else if (event instanceof SourceEvent.Described described
        && !served.add(described.capture().keyspace())) {
      disturbed.add(described.capture().keyspace());
    }
  }
}
