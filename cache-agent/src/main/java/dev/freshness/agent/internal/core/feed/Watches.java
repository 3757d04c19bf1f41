package dev.freshness.agent.internal.core.feed;

import com.google.protobuf.CodedOutputStream;
import dev.freshness.agent.internal.core.context.Meter;
import dev.freshness.agent.internal.core.context.Steps;
import dev.freshness.agent.internal.core.entry.Coverage;
import dev.freshness.agent.internal.core.entry.Entry;
import dev.freshness.protocol.internal.wire.Batch;
import dev.freshness.protocol.internal.wire.Position;
import dev.freshness.protocol.internal.wire.Request;
import dev.freshness.protocol.internal.wire.Watch;
import java.util.ArrayDeque;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * One subscription's watches, from waiting to be sent until they end, and the coverage that the
 * accepted ones share. Used under the agent's lock.
 */
final class Watches {
  private static final int WATCH_OVERHEAD_BYTES = 48;

  /** Puts an entry's key into its watch. Returns false if the entry cannot be watched. */
  interface Naming {
    boolean name(Entry entry, Watch.Builder watch);
  }

  private final Meter meter;
  private Coverage coverage = new Coverage();
  private WatchTable sent = new WatchTable();
  private Set<Entry> unsent = new LinkedHashSet<>();
  private final ArrayDeque<Long> unwatches = new ArrayDeque<>();
  private final ArrayDeque<Long> reads = new ArrayDeque<>();
  private long lastWatch;
  private long lastAnswered;
  private boolean watchingAgain;

  Watches(Meter meter) {
    this.meter = meter;
  }

  Coverage coverage() {
    return coverage;
  }

  int size() {
    return sent.size() + unsent.size();
  }

  @Nullable Entry get(long number) {
    return sent.get(number);
  }

  void add(Entry entry, Position since) {
    entry.awaitWatch(since);
    unsent.add(entry);
  }

  void unwatch(Entry entry) {
    if (entry.isWatchSent()) {
      unwatch(entry.watch());
    }
    forget(entry);
  }

  void unwatch(long number) {
    unwatches.add(number);
  }

  private void forget(Entry entry) {
    if (entry.isWatchSent()) {
      sent.remove(entry);
    } else if (entry.isWatched()) {
      unsent.remove(entry);
    }
    entry.endWatch();
  }

  /** Drops an entry whose watch the broker has already ended. */
  void invalidated(Entry entry) {
    entry.changed();
    forget(entry);
  }

  void invalidateCovered() {
    sent.entries().stream().filter(Entry::isCovered).forEach(this::invalidated);
  }

  /** Drops every watched entry, those that only derived values rest on included. */
  void revokeAll() {
    List<Entry> all = sent.entries();
    all.addAll(unsent);
    for (Entry entry : all) {
      entry.revoke();
      unwatch(entry);
    }
  }

  /** Takes back all that the batches so far have proved. */
  void distrust() {
    revokeAll();
    coverage = new Coverage();
  }

  void read(Entry entry) {
    if (entry.isWatchSent()) {
      reads.add(entry.watch());
    }
  }

  /** The subscription has ended, or the broker has ended its watches: nothing is covered. */
  void lapse() {
    for (Entry entry : sent.entries()) {
      entry.endWatch();
      add(entry, entry.since());
    }
    sent = new WatchTable();
    coverage = new Coverage();
    lastAnswered = lastWatch;
    watchingAgain = !unsent.isEmpty();
    unwatches.clear();
    reads.clear();
  }

  void applyAnswers(Batch batch) {
    if (batch.getAnsweredThrough() > lastWatch) {
      throw new IllegalArgumentException("a watch was answered that was never sent");
    }
    for (int i = 0; i < batch.getRefusedCount(); i++) {
      Entry entry = sent.get(batch.getRefused(i));
      if (entry != null) {
        forget(entry);
        meter.leftUnwatched(1);
      }
    }
    while (lastAnswered < batch.getAnsweredThrough()) {
      Entry entry = sent.get(++lastAnswered);
      if (entry != null) {
        entry.cover(coverage);
      }
    }
  }

  boolean haveNews() {
    return watchingAgain || !(unsent.isEmpty() && reads.isEmpty() && unwatches.isEmpty());
  }

  /** Moves what waits to be sent into the request, and returns how much of the room is left. */
  int fill(Request.Builder request, int roomBytes, Naming naming) {
    int room = fillWatches(request, roomBytes, naming);
    room = move(reads, request::addReads, room);
    room = move(unwatches, request::addUnwatches, room);
    // After a break, the answers are wanted now and not with the batch that is next due. A large
    // cache takes a second to watch again, and is covered as that goes along.
    if (watchingAgain && unsent.isEmpty()) {
      watchingAgain = false;
      unsent = new LinkedHashSet<>();
      request.setMark(true);
    } else if (watchingAgain && room <= 0) {
      request.setMark(true);
    }
    return room;
  }

  private int fillWatches(Request.Builder request, int roomBytes, Naming naming) {
    Position reached = coverage.position();
    // A broker that has proved nothing yet may be stalled, and is not worth a million watches.
    if (reached == null || coverage.watermark() == Steps.NEVER) {
      return roomBytes;
    }
    int room = roomBytes;
    for (Iterator<Entry> waiting = unsent.iterator(); room > 0 && waiting.hasNext(); ) {
      Entry entry = waiting.next();
      Position since = entry.since();
      boolean sameEpoch = since.getEpoch() == reached.getEpoch();
      if (sameEpoch && since.getOffset() > reached.getOffset()) {
        break; // A broker that lags behind the entry could move it backwards.
      }
      waiting.remove();
      Watch.Builder watch = Watch.newBuilder();
      if (!sameEpoch || !naming.name(entry, watch)) {
        entry.endWatch();
        meter.leftUnwatched(1);
        continue;
      }
      entry.watchSent(++lastWatch);
      sent.add(entry);
      request.addWatches(watch.setNumber(lastWatch).setSince(since));
      room -= watch.getKey().size() + WATCH_OVERHEAD_BYTES;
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
