package dev.freshness.broker.internal.core;

import dev.freshness.broker.internal.policy.Policy;
import dev.freshness.broker.internal.policy.PolicySettings;
import dev.freshness.protocol.internal.wire.AgentFrame;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.SourceEvent;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongConsumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The broker as a state machine: source events, agent frames and time go in; marks and frames come
 * out. It is not thread-safe. Its shell makes one call at a time, and calls {@link #tick} whenever
 * the clock reaches {@link #nextTickNanos}, which any call may bring forward.
 */
public final class BrokerCore {
  private static final Logger log = LoggerFactory.getLogger(BrokerCore.class);
  private static final long SWEEP_INTERVAL_NANOS = TimeUnit.SECONDS.toNanos(5);

  private final LongSupplier clock;
  private final Budget budget;
  private final Marks marks;
  private final Keyspaces keyspaces;
  private final Sessions sessions;

  private @Nullable Consumer<List<Capture>> recapture;
  private String sourceProblem = "the source has not started yet";
  private long sourceEpoch;
  private long roundTripNanos;
  private long nextSweepNanos;
  private long nextMarkNanos = Long.MAX_VALUE;

  /**
   * Makes a broker with no keyspaces.
   *
   * @param clock monotonic nanoseconds, counted from near zero so that they never wrap
   * @param mark {@code ChangeSource::mark}
   */
  public BrokerCore(
      Limits limits,
      LongSupplier clock,
      LongConsumer mark,
      Function<PolicySettings, Policy> policies) {
    long now = clock.getAsLong();
    this.clock = clock;
    this.budget = new Budget(limits);
    this.marks = new Marks(mark, limits, now);
    this.keyspaces =
        new Keyspaces(
            settings -> new Keyspace(settings, policies.apply(settings.policy()), budget, clock));
    this.sessions = new Sessions(budget, marks, keyspaces);
    this.nextSweepNanos = now + SWEEP_INTERVAL_NANOS;
  }

  /** Configures keyspaces, and makes none on demand. */
  public void configure(List<KeyspaceSettings> named) {
    configure(named, null);
  }

  /**
   * Puts these keyspaces and tables in force, and asks each connection again what it may read. A
   * keyspace over the same data keeps its watches.
   */
  public void configure(List<KeyspaceSettings> named, @Nullable TableSettings tables) {
    keyspaces.configure(named, tables);
    sessions.reattach();
    finishStep();
  }

  /**
   * Keeps a source that has been started in step with the keyspaces, from now on.
   *
   * @param source {@code ChangeSource::recapture}
   */
  public void captureWith(Consumer<List<Capture>> source) {
    recapture = source;
    finishStep();
  }

  /** Takes the source's next events. */
  public void apply(List<SourceEvent> events) {
    events.forEach(this::apply);
    finishStep();
  }

  private void apply(SourceEvent event) {
    if (event instanceof SourceEvent.Changed changed) {
      Keyspace keyspace = keyspaces.get(changed.keyspace());
      if (keyspace != null) {
        keyspace.changed(changed);
      }
    } else if (event instanceof SourceEvent.Marked marked) {
      cut(marked);
    } else if (event instanceof SourceEvent.Reset reset) {
      Keyspace keyspace = keyspaces.get(reset.keyspace());
      if (keyspace != null) {
        keyspace.reset(reset.reason());
      }
    } else if (event instanceof SourceEvent.Described described) {
      Keyspace keyspace = keyspaces.get(described.capture().keyspace());
      if (keyspace != null && keyspace.settings().capture().sameData(described.capture())) {
        keyspace.described(described.shape(), sourceEpoch);
        marks.request();
      } else if (keyspace != null) {
        keyspace.suspend("the source has not caught up with the configuration yet", false);
      }
    } else if (event instanceof SourceEvent.Broken broken) {
      Keyspace keyspace = keyspaces.get(broken.keyspace());
      if (keyspace != null) {
        keyspace.suspend(broken.reason(), true);
      }
    } else if (event instanceof SourceEvent.Started started) {
      log.info("The change stream has started");
      endEpoch("the change stream is starting");
      sourceEpoch = started.epoch();
      sourceProblem = "";
      marks.request();
    } else if (event instanceof SourceEvent.Stopped stopped) {
      if (!stopped.reason().equals(sourceProblem)) {
        log.warn("All keyspaces are on TTL: {}", stopped.reason());
      }
      endEpoch(stopped.reason());
    }
  }

  private void endEpoch(String reason) {
    sourceProblem = reason;
    marks.forget();
    keyspaces.all().forEach(keyspace -> keyspace.suspend(reason, false));
  }

  private void cut(SourceEvent.Marked marked) {
    Marks.Mark mark = marks.returned(marked.id());
    if (mark == null) {
      return;
    }
    long now = clock.getAsLong();
    roundTripNanos = now - mark.issuedNanos();
    // A batch tells of one moment: a lapse must not share one with the position that follows it.
    sessions.flush(now);
    keyspaces.all().forEach(keyspace -> keyspace.marked(mark, marked.position(), now));
    sessions.flush(now);
    keyspaces.all().forEach(Keyspace::delivered);
  }

  /** Admits an agent, or closes the connection with the reason. */
  public Session open(Connection connection) {
    return sessions.open(connection, clock.getAsLong());
  }

  /** Takes an agent's next frame. One that breaks the protocol closes its connection. */
  public void receive(Session session, AgentFrame frame) {
    sessions.receive(session, frame, clock.getAsLong());
    finishStep();
  }

  /** Forgets a session whose stream has ended. May be called more than once. */
  public void closed(Session session) {
    sessions.forget(session);
  }

  public long nextTickNanos() {
    return Math.min(nextMarkNanos, nextSweepNanos);
  }

  public void tick() {
    long now = clock.getAsLong();
    if (now >= nextSweepNanos) {
      sessions.closeSilent(now);
      if (keyspaces.sweep(now)) {
        sessions.reattach();
      }
      nextSweepNanos = now + SWEEP_INTERVAL_NANOS;
    }
    finishStep();
  }

  private void finishStep() {
    if (recapture != null) {
      keyspaces.recapture(recapture);
    }
    long now = clock.getAsLong();
    nextMarkNanos = markDueNanos();
    if (now >= nextMarkNanos) {
      Marks.Mark mark = marks.issue(now);
      keyspaces.all().forEach(keyspace -> keyspace.cadence.issued(mark));
      nextMarkNanos = markDueNanos();
    }
    sessions.flush(now);
  }

  private long markDueNanos() {
    if (!sourceProblem.isEmpty()) {
      return Long.MAX_VALUE;
    }
    long due = Long.MAX_VALUE;
    for (Keyspace keyspace : keyspaces.all()) {
      if (keyspace.wantsMarks()) {
        due = Math.min(due, keyspace.cadence.dueNanos());
      }
    }
    return marks.dueNanos(due);
  }

  /** Returns why marks are not coming back, or an empty string while they are. */
  public String problem() {
    if (!sourceProblem.isEmpty() || marks.comingBack(clock.getAsLong())) {
      return sourceProblem;
    }
    return "marks are not coming back through the change stream";
  }

  public BrokerStatus status() {
    long now = clock.getAsLong();
    return new BrokerStatus(
        problem(),
        marks.nextId() - 1,
        roundTripNanos,
        sessions.sentBytes(),
        budget.timesPassed(),
        keyspaces.all().stream().map(keyspace -> keyspace.status(now)).toList(),
        sessions.status(now));
  }
}
