package dev.freshness.source.internal.kafka;

import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.ChangeSource;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.Problem;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.demand.TableSelection;
import dev.freshness.source.internal.postgres.PostgresSetup;
import dev.freshness.source.internal.postgres.server.Server;
import dev.freshness.source.internal.postgres.server.Sql;
import dev.freshness.source.internal.setup.DatabaseSetup;
import dev.freshness.source.internal.setup.Finding;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/** Checks a broker that reads Kafka by running its source for a moment. That creates nothing. */
public final class TopicSetup implements DatabaseSetup {
  /** Begins the reason of a source that waits for Kafka Connect's next flush of its offsets. */
  public static final String RULING_OUT = "other readers of the log";

  private static final Duration PATIENCE = Duration.ofSeconds(15);
  private static final Duration USUAL_FLUSH_INTERVAL = Duration.ofSeconds(60);
  private static final int MARKS = 20;

  /** A keyspace that is not served may be on its way, as while a relay publishes its table. */
  private static final Duration SETTLING = Duration.ofSeconds(2);

  private static final Duration SETTLING_PAUSE = Duration.ofMillis(50);

  private final DatabaseSettings database;
  private final Supplier<TopicSource> sources;

  public TopicSetup(DatabaseSettings database, Supplier<TopicSource> sources) {
    this.database = database;
    this.sources = sources;
  }

  @Override
  public List<TableSummary> tables() throws SQLException, SourceSetupException {
    return new PostgresSetup(database).tables();
  }

  @Override
  public Examination examine(List<Capture> captures) throws SourceSetupException {
    Trial trial = new Trial();
    TopicSource source = sources.get();
    try (source) {
      source.start(captures, trial.events::addAll);
      trial.run(source, captures.size());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    if (trial.roundTrips.isEmpty()) {
      return new Examination(
          List.of(Finding.failure("stream", Problem.of(trial.problem))), List.of());
    }
    List<Finding> findings = new ArrayList<>();
    findings.add(Finding.ok("stream", "marks come back through Kafka"));
    findings.addAll(source.warnings());
    for (Capture capture : captures) {
      String subject = "keyspace " + capture.keyspace();
      String problem =
          trial.keyspaces.getOrDefault(capture.keyspace(), "it was not served in time");
      findings.add(
          problem.isEmpty()
              ? Finding.ok(subject, "every change of %s arrives".formatted(capture.table()))
              : Finding.failure(subject, Problem.of(problem)));
    }
    return new Examination(findings, trial.roundTrips);
  }

  @Override
  public List<Finding> examine(TableSelection selection) throws SQLException, SourceSetupException {
    try (Sql sql = new Server(database).connect()) {
      return sources.get().examine(sql, selection);
    }
  }

  @Override
  public List<Finding> teardown() {
    return List.of(
        Finding.ok(
            "source",
            "a broker that reads Kafka creates nothing. To remove a relay's slot and publication,"
                + " give a file with the relay's source"));
  }

  private static final class Trial {
    final BlockingQueue<SourceEvent> events = new LinkedBlockingQueue<>();
    final List<Duration> roundTrips = new ArrayList<>();

    /** Each keyspace's problem, which is empty if it is served. */
    final Map<String, String> keyspaces = new HashMap<>();

    String problem = "no mark came back through Kafka";

    void run(ChangeSource source, int wanted) throws InterruptedException {
      long usual = System.nanoTime() + PATIENCE.toNanos();
      long deadline = usual;
      long id = 0;
      long askedNanos = 0;
      long newsNanos = 0;
      while (roundTrips.size() < MARKS
          || (Collections.frequency(keyspaces.values(), "") < wanted
              && System.nanoTime() - newsNanos < SETTLING.toNanos()
              && System.nanoTime() - deadline < 0)) {
        SourceEvent event = events.poll(deadline - System.nanoTime(), TimeUnit.NANOSECONDS);
        if (event == null) {
          return;
        } else if (event instanceof SourceEvent.Stopped stopped) {
          problem = stopped.reason();
          if (problem.startsWith(RULING_OUT)) {
            deadline = usual + USUAL_FLUSH_INTERVAL.toNanos();
          }
          roundTrips.clear();
          keyspaces.clear();
        } else if (event instanceof SourceEvent.Described described) {
          keyspaces.put(described.capture().keyspace(), "");
        } else if (event instanceof SourceEvent.Broken broken) {
          keyspaces.put(broken.keyspace(), broken.reason());
        } else if (event instanceof SourceEvent.Marked) {
          roundTrips.add(Duration.ofNanos(System.nanoTime() - askedNanos));
        }
        if (!(event instanceof SourceEvent.Marked)) {
          newsNanos = System.nanoTime();
        } else if (roundTrips.size() > MARKS) {
          Thread.sleep(SETTLING_PAUSE.toMillis());
        }
        if (event instanceof SourceEvent.Started || event instanceof SourceEvent.Marked) {
          askedNanos = System.nanoTime();
          source.mark(++id);
        }
      }
    }
  }
}
