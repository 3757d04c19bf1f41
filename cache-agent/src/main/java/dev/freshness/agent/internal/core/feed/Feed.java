package dev.freshness.agent.internal.core.feed;

import dev.freshness.agent.internal.core.context.CacheSettings;
import dev.freshness.agent.internal.core.context.Meter;
import dev.freshness.agent.internal.core.context.Steps;
import dev.freshness.agent.internal.core.entry.Coverage;
import dev.freshness.agent.internal.core.entry.Entry;
import dev.freshness.agent.internal.core.entry.Keeper;
import dev.freshness.agent.internal.core.entry.Part;
import dev.freshness.agent.internal.core.entry.PushedRow;
import dev.freshness.agent.internal.key.KeyEncoder;
import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.OnDemand;
import dev.freshness.protocol.internal.wire.Batch;
import dev.freshness.protocol.internal.wire.Description;
import dev.freshness.protocol.internal.wire.Origin;
import dev.freshness.protocol.internal.wire.Position;
import dev.freshness.protocol.internal.wire.Request;
import dev.freshness.protocol.internal.wire.Update;
import dev.freshness.protocol.internal.wire.Watch;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * One cache's subscription to its keyspace: it asks for watches, and applies batches to the entries
 * that they name. It runs no user code. Any thread may ask for the bound; the rest needs the
 * agent's lock.
 *
 * <p>A watch is queued when its load starts, not when it ends. The answer is then on its way during
 * the load, so even a value that takes longer than T to load can be retained.
 */
public final class Feed implements Keeper {
  private static final long MIN_LINGER_NANOS = TimeUnit.MILLISECONDS.toNanos(1);
  private static final long MAX_LINGER_NANOS = TimeUnit.MILLISECONDS.toNanos(50);
  private static final long MIN_REFUSAL_NANOS = TimeUnit.SECONDS.toNanos(10);

  private final Steps steps;
  private final Replicas replicas;
  private final KeyEncoder keys;
  private final @Nullable BiConsumer<Entry, PushedRow> updates;
  private final Meter meter;
  private final Watches watches;
  private final PositionHistory history = new PositionHistory();
  private final Tie tie = new Tie();

  /**
   * The last that a broker stated, which outlasts the stream and the keyspace. Zero if none has.
   */
  private volatile long brokerBoundNanos;

  private Description description = Description.getDefaultInstance();
  private boolean markWanted;
  private long lapsedNanos = Steps.NEVER;
  private String refusal = "";
  private long refusedNanos = Steps.NEVER;

  Feed(
      Steps steps,
      Replicas replicas,
      KeyEncoder keys,
      @Nullable BiConsumer<Entry, PushedRow> updates,
      Meter meter) {
    this.steps = steps;
    this.replicas = replicas;
    this.keys = keys;
    this.updates = updates;
    this.meter = meter;
    this.watches = new Watches(meter);
    this.brokerBoundNanos = replicas.tightestBoundNanos();
  }

  /** Returns the feed that keeps a part fresh, if any does. */
  public static @Nullable Feed of(Part part) {
    return (Feed) part.keeper();
  }

  Replicas replicas() {
    return replicas;
  }

  String keyspace() {
    return replicas.keyspace();
  }

  @Override
  public boolean hasBound() {
    return brokerBoundNanos > 0;
  }

  @Override
  public long boundNanos(long capNanos) {
    long bound = brokerBoundNanos;
    if (bound > 0) {
      return Math.min(bound, capNanos);
    }
    return capNanos == CacheSettings.UNLIMITED ? 0 : capNanos;
  }

  /** Returns the keyspace's own bound, or zero if it is not known. */
  public long boundNanos() {
    return brokerBoundNanos;
  }

  public long watermark() {
    return watches.coverage().watermark();
  }

  long lapsedNanos() {
    return lapsedNanos;
  }

  /** Returns the time from which every load can be watched. */
  long watchableFromNanos() {
    return history.completeFromNanos();
  }

  /** Returns why no broker's proof counts for this cache, or an empty string. */
  String obstacle() {
    return replicas.problem().isEmpty() ? tie.problem() : replicas.problem();
  }

  boolean takesProof() {
    return obstacle().isEmpty();
  }

  /** Returns whether the obstacle is one that takes a person to remove. */
  boolean isBarred() {
    return replicas.isDisputed() || !tie.problem().isEmpty();
  }

  String brokersProblem() {
    return description.getProblem();
  }

  /** Returns why keys go unwatched although batches arrive, or an empty string. */
  String watchProblem(long nowNanos) {
    // A refused entry lives for the bound, and is then loaded and refused again.
    boolean recent = nowNanos - refusedNanos < Math.max(2 * brokerBoundNanos, MIN_REFUSAL_NANOS);
    return keys.problem().isEmpty() && recent ? refusal : keys.problem();
  }

  private void refused(String reason) {
    refusal = "some entries are not watched: " + reason;
    refusedNanos = steps.nanos();
  }

  public boolean hasOtherKeyThan(List<String> columns) {
    return keys.isBoundToOtherThan(columns);
  }

  /** Returns the keyspace's origin for a loader to {@linkplain #judge judge}, if it is known. */
  public @Nullable Origin originToCheck() {
    boolean hadObstacle = !takesProof();
    Origin origin = tie.originToCheck();
    if (hadObstacle && takesProof()) {
      reconsider(true);
    }
    return origin;
  }

  /** Takes a loader's verdict on an origin: why it is not what the loader reads, or nothing. */
  public void judge(Origin origin, String objection) {
    boolean hadObstacle = !takesProof();
    tie.judge(origin, objection);
    reconsider(hadObstacle);
  }

  /** Acts on an obstacle that has come or gone. */
  void reconsider(boolean hadObstacle) {
    if (!takesProof()) {
      distrust();
      tighten(replicas.tightestBoundNanos());
    } else if (hadObstacle) {
      lapsedNanos = steps.nanos();
      takeBound();
      requestMark();
      steps.wakeBy(lapsedNanos);
    }
  }

  private void distrust() {
    watches.distrust();
    history.clear();
  }

  private void setBound(long nanos) {
    if (nanos > 0) {
      brokerBoundNanos = nanos;
    }
  }

  private void tighten(long nanos) {
    if (!hasBound() || nanos < brokerBoundNanos) {
      setBound(nanos);
    }
  }

  /** Returns the origin that a broker has stated last. */
  public Origin origin() {
    return tie.origin();
  }

  /** Returns whether a load that starts now can be watched, and watermarks keep to the bound. */
  public boolean isProven(long nowNanos) {
    return nowNanos - watermark() <= brokerBoundNanos
        && brokersProblem().isEmpty()
        && obstacle().isEmpty();
  }

  boolean isOnDemand() {
    return keyspace().startsWith(OnDemand.PREFIX);
  }

  /** Any statement may ask for a table that will never be proven, which must not hold up sync. */
  boolean isWorthAwaiting(long nowNanos) {
    return !isOnDemand() || isProven(nowNanos) || (watchCount() > 0 && brokersProblem().isEmpty());
  }

  public int watchCount() {
    return watches.size();
  }

  /** Keeps positions for long enough to watch the loads of a loader that lags this much. */
  public void allowForLag(long lagNanos) {
    history.reach(lagNanos);
  }

  /** Watches an entry whose load could see all that had been committed at {@code startNanos}. */
  public void watch(Entry entry, long startNanos) {
    Position since = history.at(startNanos);
    if (since != null) {
      watches.add(entry, since);
      // A frame wakes four threads, which costs more than a load, so many misses share one. The
      // wait is at most a fifth of the headroom by which batches come early.
      long linger = Math.min(Math.max(brokerBoundNanos / 20, MIN_LINGER_NANOS), MAX_LINGER_NANOS);
      steps.wakeBy(steps.nanos() + linger);
    }
  }

  @Override
  public void unwatch(Entry entry) {
    watches.unwatch(entry);
  }

  @Override
  public void read(Entry entry) {
    watches.read(entry);
  }

  /** Drops every watched entry, those that only derived values rest on included. */
  public void dropAll() {
    watches.revokeAll();
  }

  void requestMark() {
    markWanted = true;
  }

  /** Asks for the marks that a bound tighter than the broker's needs, as none will be due. */
  public void keepWithin(long capNanos, long nowNanos) {
    if (capNanos < brokerBoundNanos && nowNanos - watermark() > capNanos / 3 && !isBarred()) {
      requestMark();
    }
  }

  void lapse() {
    if (watermark() != Steps.NEVER) {
      lapsedNanos = steps.nanos();
    }
    watches.lapse();
  }

  /**
   * Applies a batch.
   *
   * @param watermark on this agent's clock; {@link Steps#NEVER} unless the batch is proven
   * @throws IllegalArgumentException if the batch breaks the protocol
   */
  void apply(Batch batch, long watermark, long nowNanos) {
    if (batch.hasDescription()) {
      describe(batch.getDescription());
    }
    watches.applyAnswers(batch);
    if (!batch.getRefusal().isEmpty()) {
      refused(batch.getRefusal());
    }
    if (batch.getReset()) {
      watches.invalidateCovered();
    }
    if (batch.getLapse() || batch.getReset()) {
      lapse();
    }
    for (int i = 0; i < batch.getInvalidatesCount(); i++) {
      Entry entry = watches.get(batch.getInvalidates(i));
      if (entry != null) {
        watches.invalidated(entry);
      }
    }
    for (Update update : batch.getUpdatesList()) {
      applyUpdate(update, watermark);
    }
    meter.delivered(batch.getUpdatesCount(), batch.getInvalidatesCount(), steps.nanos() - nowNanos);
    if (takesProof()) {
      advance(batch, watermark, nowNanos);
    }
  }

  private void describe(Description next) {
    description = next;
    if (next.getProblem().isEmpty()) {
      if (!tie.compare(next)) {
        distrust();
      }
      if (tie.matches()) {
        keys.bind(next.getKeyColumnsList());
      }
    }
    takeBound();
  }

  /** A longer bound counts only once it is known to be that of this cache's data. */
  private void takeBound() {
    if (description.getProblem().isEmpty() && takesProof()) {
      setBound(description.getBoundNanos());
    } else {
      tighten(description.getBoundNanos());
    }
  }

  private void applyUpdate(Update update, long watermark) {
    Entry entry = watches.get(update.getWatch());
    if (entry == null) {
      watches.unwatch(update.getWatch());
    } else if (entry.wasLoadedBefore(watermark)
        && updates != null
        && entry.isLive()
        && entry.parts() == null) {
      updates.accept(entry, new PushedRow(description.getRowColumnsList(), update.getRow()));
    } else {
      // A load that ended after the mark was issued may have read a newer row than this one.
      entry.changed();
      watches.unwatch(entry);
    }
  }

  private void advance(Batch batch, long watermark, long nowNanos) {
    Coverage coverage = watches.coverage();
    if (batch.hasPosition()) {
      tie.fasten(description);
      coverage.reach(batch.getPosition());
      history.add(batch.getPosition(), nowNanos);
    }
    if (watermark > coverage.watermark()) {
      coverage.raise(watermark);
      meter.lagged(nowNanos - watermark);
    }
  }

  boolean mayHaveNews(long nowNanos) {
    return markWanted || watches.haveNews() || meter.isReportDue(brokerBoundNanos, nowNanos);
  }

  /** Moves what waits to be sent into the request, until it has about this many bytes. */
  int fill(Request.Builder request, int roomBytes, long nowNanos) {
    int room = watches.fill(request, roomBytes, this::name);
    if (markWanted && room > 0) {
      markWanted = false;
      request.setMark(true);
    }
    if (meter.isReportDue(brokerBoundNanos, nowNanos)) {
      meter.report(request, nowNanos);
    }
    return room;
  }

  private boolean name(Entry entry, Watch.Builder watch) {
    Key key = keys.encode(entry.key());
    if (key == null) {
      return false;
    }
    if (key.bytes().length > description.getMaxKeyBytes()) {
      refused("a key is past the broker's limit of " + description.getMaxKeyBytes() + " bytes");
      return false;
    }
    watch.setKey(key.toByteString());
    watch.setAcceptsUpdates(updates != null && keys.isExact(entry.key()));
    return true;
  }
}
