package dev.freshness.agent.internal.core;

import com.google.protobuf.CodedOutputStream;
import dev.freshness.agent.internal.key.KeyEncoder;
import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.wire.Batch;
import dev.freshness.protocol.internal.wire.Description;
import dev.freshness.protocol.internal.wire.Position;
import dev.freshness.protocol.internal.wire.Request;
import dev.freshness.protocol.internal.wire.Update;
import dev.freshness.protocol.internal.wire.Watch;
import java.util.ArrayDeque;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * One cache's subscription to its keyspace: it asks for watches, and applies batches to the entries
 * that they name. It runs no user code, and is used under the agent's lock.
 *
 * <p>A watch is sent when its load starts, not when it ends. The answer is then on its way during
 * the load, so even a value that takes longer than T to load can be retained.
 */
final class Feed {
  /** Lets the watches of a burst of misses share a frame. */
  private static final long LINGER_NANOS = TimeUnit.MILLISECONDS.toNanos(1);

  private static final int WATCH_OVERHEAD_BYTES = 48;

  final String keyspace;
  final Meter meter;
  final PositionHistory history = new PositionHistory();
  private final AgentCore agent;
  private final KeyEncoder keys;
  private final boolean hasMapper;

  /** The broker's last word, which outlasts the stream. Zero if it has given none. */
  private volatile long brokerBoundNanos;

  /** The entry that the auditor has picked, until an update comes for it. */
  @Nullable Entry audited;

  private Description description = Description.getDefaultInstance();
  private Coverage coverage = new Coverage();
  private WatchTable watches = new WatchTable();
  private Set<Entry> unsent = new LinkedHashSet<>();
  private final ArrayDeque<Long> unwatches = new ArrayDeque<>();
  private final ArrayDeque<Long> reads = new ArrayDeque<>();
  private long lastWatch;
  private long lastAnswered;
  private boolean markWanted;
  private boolean watchingAgain;

  Feed(AgentCore agent, String keyspace, KeyEncoder keys, boolean hasMapper, Meter meter) {
    this.agent = agent;
    this.keyspace = keyspace;
    this.keys = keys;
    this.hasMapper = hasMapper;
    this.meter = meter;
  }

  boolean hasBound() {
    return brokerBoundNanos > 0;
  }

  /** Returns the bound in force for a cache whose own bound is {@code capNanos}. */
  long boundNanos(long capNanos) {
    long bound = brokerBoundNanos;
    if (bound > 0) {
      return Math.min(bound, capNanos);
    }
    return capNanos == CacheSettings.UNLIMITED ? 0 : capNanos;
  }

  long watermark() {
    return coverage.watermark;
  }

  /** Returns why the broker or the key type rules out proof, or an empty string. */
  String problem() {
    return description.getProblem().isEmpty() ? keys.problem() : description.getProblem();
  }

  boolean brokerHasProblem() {
    return !description.getProblem().isEmpty();
  }

  boolean hasOtherKeyThan(List<String> columns) {
    return keys.isBoundToOtherThan(columns);
  }

  int watchCount() {
    return watches.size() + unsent.size();
  }

  /** Watches an entry whose load could see all that had been committed at {@code startNanos}. */
  void watch(Entry entry, long startNanos) {
    entry.since = history.at(startNanos);
    if (entry.since != null) {
      entry.watch = Entry.UNSENT;
      unsent.add(entry);
      agent.wakeBy(agent.nanos() + LINGER_NANOS);
    }
  }

  void unwatch(Entry entry) {
    if (entry.watch > 0) {
      unwatches.add(entry.watch);
    }
    forget(entry);
  }

  private void forget(Entry entry) {
    entry.freeze();
    if (entry.watch > 0) {
      watches.remove(entry);
    } else if (entry.watch == Entry.UNSENT) {
      unsent.remove(entry);
    }
    entry.watch = Entry.UNWATCHED;
  }

  /** Drops every watched entry, those that only derived values rest on included. */
  void dropAll() {
    for (Entry entry : watches.entries()) {
      entry.dropped = true;
      unwatch(entry);
    }
    for (Entry entry : List.copyOf(unsent)) {
      entry.dropped = true;
      unwatch(entry);
    }
  }

  /** The entry was read for the first time since its update. */
  void read(Entry entry) {
    if (entry.watch > 0) {
      reads.add(entry.watch);
    }
  }

  void requestMark() {
    markWanted = true;
  }

  /** Asks for the marks that a bound tighter than the broker's needs, as none will be due. */
  void keepWithin(long capNanos, long nowNanos) {
    if (capNanos < brokerBoundNanos && nowNanos - coverage.watermark > capNanos / 3) {
      markWanted = true;
    }
  }

  /** The subscription has ended, or the broker has ended its watches: nothing is covered. */
  void lapse() {
    for (Entry entry : watches.entries()) {
      entry.freeze();
      entry.watch = Entry.UNSENT;
      unsent.add(entry);
    }
    watches = new WatchTable();
    coverage = new Coverage();
    lastAnswered = lastWatch;
    watchingAgain = !unsent.isEmpty();
    unwatches.clear();
    reads.clear();
  }

  /**
   * Applies a batch.
   *
   * @param watermark on this agent's clock; {@link Coverage#NEVER} unless the batch is proven
   * @throws IllegalArgumentException if the batch breaks the protocol
   */
  void apply(Batch batch, long watermark, long nowNanos) {
    if (batch.hasDescription()) {
      describe(batch.getDescription());
    }
    applyAnswers(batch);
    if (batch.getReset()) {
      watches.entries().stream().filter(Entry::isCovered).forEach(this::dropEnded);
    }
    if (batch.getLapse() || batch.getReset()) {
      lapse();
    }
    for (int i = 0; i < batch.getInvalidatesCount(); i++) {
      Entry entry = watches.get(batch.getInvalidates(i));
      if (entry != null) {
        dropEnded(entry);
      }
    }
    for (Update update : batch.getUpdatesList()) {
      applyUpdate(update, watermark);
    }
    meter.delivered(batch.getUpdatesCount(), batch.getInvalidatesCount(), agent.nanos() - nowNanos);

    if (batch.hasPosition()) {
      coverage.position = batch.getPosition();
      history.add(batch.getPosition(), nowNanos);
    }
    if (watermark > coverage.watermark) {
      coverage.watermark = watermark;
      meter.lagged(nowNanos - watermark);
    }
  }

  private void describe(Description next) {
    if (next.getBoundNanos() < 0 || next.getBoundNanos() >= CacheSettings.UNLIMITED) {
      throw new IllegalArgumentException("a bound is out of range");
    }
    description = next;
    brokerBoundNanos = next.getBoundNanos();
    if (next.getProblem().isEmpty()) {
      keys.bind(next.getKeyColumnsList());
    }
  }

  private void applyAnswers(Batch batch) {
    if (batch.getAnsweredThrough() > lastWatch) {
      throw new IllegalArgumentException("a watch was answered that was never sent");
    }
    for (int i = 0; i < batch.getRefusedCount(); i++) {
      Entry entry = watches.get(batch.getRefused(i));
      if (entry != null) {
        forget(entry);
        meter.unwatched++;
      }
    }
    while (lastAnswered < batch.getAnsweredThrough()) {
      Entry entry = watches.get(++lastAnswered);
      if (entry != null) {
        entry.cover(coverage);
      }
    }
  }

  private void applyUpdate(Update update, long watermark) {
    Entry entry = watches.get(update.getWatch());
    if (entry == null) {
      unwatches.add(update.getWatch());
    } else if (entry.loadEndNanos < watermark
        && hasMapper
        && !entry.retired
        && entry.parts == null) {
      audited = audited == entry ? null : audited;
      entry.pushed = new PushedRow(description.getRowColumnsList(), update.getRow());
    } else {
      // A load that ended after the mark was issued may have read a newer row than this one.
      entry.dropped = true;
      unwatch(entry);
    }
  }

  /** Drops an entry whose watch the broker has already ended. */
  private void dropEnded(Entry entry) {
    entry.dropped = true;
    forget(entry);
  }

  boolean mayHaveNews(long nowNanos) {
    return markWanted
        || watchingAgain
        || !(unsent.isEmpty() && reads.isEmpty() && unwatches.isEmpty())
        || meter.isReportDue(brokerBoundNanos, nowNanos);
  }

  /** Moves what waits to be sent into the request, and returns how much of the room is left. */
  int fill(Request.Builder request, int roomBytes, long nowNanos) {
    int room = fillWatches(request, roomBytes);
    room = move(reads, request::addReads, room);
    room = move(unwatches, request::addUnwatches, room);
    if (room > 0) {
      // After a break, the answers are wanted now and not with the batch that is next due.
      if (watchingAgain && unsent.isEmpty()) {
        watchingAgain = false;
        markWanted = true;
        unsent = new LinkedHashSet<>();
      }
      request.setMark(markWanted);
      markWanted = false;
    } else if (watchingAgain && request.getWatchesCount() > 0) {
      // A large cache takes a second to watch again, and is covered as that goes along.
      request.setMark(true);
    }
    if (meter.isReportDue(brokerBoundNanos, nowNanos)) {
      meter.report(request, nowNanos);
    }
    return room;
  }

  private int fillWatches(Request.Builder request, int roomBytes) {
    Position reached = coverage.position;
    // A broker that has proved nothing yet may be stalled, and is not worth a million watches.
    if (reached == null || coverage.watermark == Coverage.NEVER) {
      return roomBytes;
    }
    int room = roomBytes;
    for (Iterator<Entry> waiting = unsent.iterator(); room > 0 && waiting.hasNext(); ) {
      Entry entry = waiting.next();
      Position since = entry.since;
      boolean sameEpoch = since != null && since.getEpoch() == reached.getEpoch();
      if (since != null && sameEpoch && since.getOffset() > reached.getOffset()) {
        break; // A broker that lags behind the entry could move it backwards.
      }
      waiting.remove();
      Key key = sameEpoch ? keys.encode(entry.key) : null;
      if (key == null || key.bytes().length > description.getMaxKeyBytes()) {
        entry.watch = Entry.UNWATCHED;
        meter.unwatched++;
        continue;
      }
      entry.watch = ++lastWatch;
      watches.add(entry);
      request.addWatches(
          Watch.newBuilder()
              .setNumber(entry.watch)
              .setKey(key.toByteString())
              .setSince(since)
              .setAcceptsUpdates(hasMapper && keys.isExact(entry.key)));
      room -= key.bytes().length + WATCH_OVERHEAD_BYTES;
    }
    return room;
  }

  private static int move(ArrayDeque<Long> numbers, LongConsumer to, int roomBytes) {
    int room = roomBytes;
    while (room > 0 && !numbers.isEmpty()) {
      long number = numbers.removeFirst();
      to.accept(number);
      room -= CodedOutputStream.computeUInt64SizeNoTag(number);
    }
    return room;
  }
}
