package dev.freshness.broker.internal.core;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.protobuf.ByteString;
import dev.freshness.broker.internal.policy.Policy;
import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.KeyTypes;
import dev.freshness.protocol.internal.wire.Batch;
import dev.freshness.protocol.internal.wire.Description;
import dev.freshness.protocol.internal.wire.Origin;
import dev.freshness.protocol.internal.wire.Position;
import dev.freshness.protocol.internal.wire.Report;
import dev.freshness.protocol.internal.wire.Request;
import dev.freshness.protocol.internal.wire.Update;
import dev.freshness.source.internal.Shape;
import dev.freshness.source.internal.SourceEvent.Changed;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

/**
 * One keyspace: it gathers changes, cuts a batch at a mark, and tells each watcher.
 *
 * <p>It has a position only while it has seen every change since some mark. Whatever casts doubt on
 * that {@linkplain #lapse lapses} it: all watches end, and the next mark begins a new record, which
 * refuses watches from loads that began earlier.
 */
final class Keyspace {
  private static final Logger log = LoggerFactory.getLogger(Keyspace.class);

  final Cadence cadence;
  final Policy policy;
  private final Budget budget;
  private final LongSupplier clock;
  private final OpenBatch open;
  private final RecentChanges recent;
  private final Watches watches;
  private final KeyspaceCounters counters = new KeyspaceCounters();
  private final Set<Subscription> subscribers = new LinkedHashSet<>();
  private final Set<Subscription> awaitingMark = new LinkedHashSet<>();

  private KeyspaceSettings settings;
  private @Nullable Shape shape;
  private String problem = "the source has not described this keyspace yet";
  private long epoch;
  private @Nullable Position position;
  private long watermarkNanos;

  /** Whether the frames being built are those of a batch that this keyspace has just cut. */
  private boolean cutting;

  Keyspace(KeyspaceSettings settings, Policy policy, Budget budget, LongSupplier clock) {
    this.settings = settings;
    this.policy = policy;
    this.budget = budget;
    this.clock = clock;
    this.cadence = new Cadence(clock.getAsLong());
    this.open = new OpenBatch(budget);
    this.recent = new RecentChanges(budget.limits.recentChanges());
    this.watches = new Watches(budget);
    cadence.setBound(settings.capture().bound().toNanos());
  }

  KeyspaceSettings settings() {
    return settings;
  }

  /** Takes a new bound and policy for the same data. */
  void configure(KeyspaceSettings next) {
    settings = next;
    cadence.setBound(next.capture().bound().toNanos());
    policy.configure(next.policy());
    describeToAll();
  }

  void described(Shape next, long sourceEpoch) {
    lapse(true);
    if (!problem.isEmpty()) {
      log.info("Keyspace {} is being served", settings.name());
    }
    shape = next;
    problem = "";
    // Brokers that give one name to different data must not honour each other's positions.
    String data =
        settings.capture().table() + next.keyColumns().stream().map(c -> c.getName()).toList();
    epoch = sourceEpoch ^ Key.hash(data.getBytes(UTF_8));
    describeToAll();
  }

  /** Proves nothing until it is described again. Agents drop their entries only on a reset. */
  void suspend(String reason, boolean reset) {
    lapse(reset);
    shape = null;
    if (!reason.equals(problem)) {
      problem = reason;
      describeToAll();
      if (reset) {
        log.error("Keyspace {} is on TTL: {}", settings.name(), reason);
      }
    }
  }

  void reset(String reason) {
    if (position != null) {
      // One on demand may be reset by every update, where the log lacks its key's old value.
      Level level = settings.capture().isOnDemand() ? Level.DEBUG : Level.INFO;
      log.atLevel(level).log("Keyspace {} was reset: {}", settings.name(), reason);
      lapse(true);
    }
  }

  void lapse(boolean reset) {
    if (position == null) {
      return;
    }
    position = null;
    open.take();
    counters.resets += reset ? 1 : 0;
    for (Subscription subscription : subscribers) {
      watches.removeAll(subscription);
      subscription.post().setLapse(true).setReset(reset);
    }
  }

  void changed(Changed change) {
    counters.changes++;
    if (position != null && !open.add(change)) {
      reset("a batch grew past its limit");
    }
  }

  boolean hasSubscribers() {
    return !subscribers.isEmpty();
  }

  /** A standby has no subscribers, but can take over no watch from before its first position. */
  boolean wantsMarks() {
    return shape != null && (!subscribers.isEmpty() || position == null);
  }

  /** Cuts a batch at the mark if anyone has a use for it. {@link #delivered} must follow. */
  void marked(Marks.Mark mark, long offset, long nowNanos) {
    boolean toAll = cadence.returned(mark, nowNanos) || position == null || subscribers.isEmpty();
    if (shape == null || (!toAll && awaitingMark.isEmpty())) {
      return;
    }
    if (position == null) {
      recent.restartAt(offset);
    }
    position = Position.newBuilder().setEpoch(epoch).setOffset(offset).build();
    watermarkNanos = mark.issuedNanos();
    cutting = true;

    long updatesBefore = counters.updates;
    long invalidatesBefore = counters.invalidates;
    long startNanos = clock.getAsLong();
    for (Changed change : open.take()) {
      recent.add(change.key(), Math.min(change.position(), offset));
      tellWatchers(change, mark);
    }
    policy.flushed(
        nowNanos,
        counters.updates - updatesBefore,
        counters.invalidates - invalidatesBefore,
        clock.getAsLong() - startNanos);

    // An agent that has no news and did not ask waits for the batch that is due.
    for (Subscription subscription : toAll ? subscribers : awaitingMark) {
      subscription.session.prove(mark);
      subscription.post();
    }
    awaitingMark.removeIf(subscription -> subscription.awaitedMark <= mark.id());
    counters.batches++;
  }

  private void tellWatchers(Changed change, Marks.Mark mark) {
    Key key = change.key();
    ByteString row = change.row();
    Watch first = watches.chain(key.hash());
    int readers = 0;
    int watchers = 0;
    for (Watch watch = first; watch != null; watch = watch.next) {
      watchers++;
      readers += watch.unreadUpdates == 0 ? 1 : 0;
    }
    policy.changed(key, readers, watchers, subscribers.size());
    Watch next;
    for (Watch watch = first; watch != null; watch = next) {
      next = watch.next;
      if (!watch.isOf(key)) {
        continue;
      }
      Session session = watch.subscription.session;
      Batch.Builder batch = watch.subscription.post();
      if (session.prove(mark)
          && row != null
          && watch.acceptsUpdates
          && policy.shouldUpdate(key, session.id, watch.unreadUpdates, row.size())
          && session.reserve(row.size())) {
        batch.addUpdates(Update.newBuilder().setWatch(watch.number).setRow(row).build());
        watch.unreadUpdates = (short) Math.min(Short.MAX_VALUE, watch.unreadUpdates + 1);
        counters.updates++;
      } else {
        batch.addInvalidates(watch.number);
        watches.remove(watch);
        counters.invalidates++;
      }
    }
  }

  /** Completes a batch that is about to be sent. */
  void stamp(Batch.Builder batch, boolean hasWatermark) {
    if (position != null) {
      batch.setPosition(position).setProven(cutting && hasWatermark);
    }
  }

  /** The frames of the latest mark are on their way. */
  void delivered() {
    cutting = false;
  }

  void subscribe(Subscription subscription) {
    subscribers.add(subscription);
    subscription.keyspace = this;
    subscription.post().setDescription(description());
  }

  void unsubscribe(Subscription subscription) {
    watches.removeAll(subscription);
    subscribers.remove(subscription);
    awaitingMark.remove(subscription);
    subscription.keyspace = null;
  }

  /** Returns whether a mark would be of use. */
  boolean awaitMark(Subscription subscription, long markId) {
    subscription.awaitedMark = markId;
    awaitingMark.add(subscription);
    return shape != null;
  }

  /**
   * Returns whether the watch is accepted: only if no batch after {@code since} held the key.
   *
   * @throws IllegalArgumentException if the key is malformed
   */
  boolean watch(
      Subscription subscription, long number, ByteString bytes, Position since, boolean updates) {
    boolean accepted = false;
    if (shape != null
        && position != null
        && !budget.passes(Limits.Kind.KEY_BYTES, bytes.size(), budget.limits.keyBytes())) {
      Key spelled = Key.wrap(bytes.toByteArray());
      if (KeyTypes.match(spelled.parts(), shape.keyColumns()) && shape.watchable().test(spelled)) {
        Key key = shape.fold().apply(spelled);
        policy.read(key.hash(), subscription.session.id);
        accepted =
            since.getEpoch() == epoch
                && since.getOffset() <= position.getOffset()
                && recent.unchangedSince(key, since.getOffset())
                && watches.add(new Watch(subscription, number, key, updates));
      }
    }
    counters.refusedWatches += accepted ? 0 : 1;
    return accepted;
  }

  /** Takes the request's watches that were read since their last update. */
  void read(Subscription subscription, Request request) {
    for (int i = 0; i < request.getReadsCount(); i++) {
      Watch watch = subscription.watches.get(request.getReads(i));
      if (watch != null && watch.unreadUpdates > 0) {
        watch.unreadUpdates = 0;
        policy.read(watch.keyHash, subscription.session.id);
      }
    }
  }

  void unwatch(Subscription subscription, long number) {
    Watch watch = subscription.watches.get(number);
    if (watch != null) {
      watches.remove(watch);
      policy.evicted(watch.keyHash, subscription.session.id);
    }
  }

  void report(Subscription subscription, Report report) {
    counters.add(report);
    cadence.lagged(report.getLagNanos());
    policy.report(subscription.session.id, report);
  }

  private void describeToAll() {
    Description description = description();
    subscribers.forEach(subscription -> subscription.post().setDescription(description));
  }

  private Description description() {
    Description.Builder description =
        Description.newBuilder()
            .setBoundNanos(settings.capture().bound().toNanos())
            .setProblem(problem)
            .setMaxKeyBytes(budget.limits.keyBytes());
    if (shape != null) {
      description.addAllKeyColumns(shape.keyColumns()).addAllRowColumns(shape.rowColumns());
      if (!shape.origin().equals(Origin.getDefaultInstance())) {
        description.setOrigin(shape.origin());
      }
    }
    return description.build();
  }

  BrokerStatus.Keyspace status(long nowNanos) {
    return new BrokerStatus.Keyspace(
        settings,
        problem,
        position == null ? -1 : nowNanos - watermarkNanos,
        cadence.intervalNanos(),
        subscribers.size(),
        watches.size(),
        counters.snapshot(),
        policy.status());
  }
}
