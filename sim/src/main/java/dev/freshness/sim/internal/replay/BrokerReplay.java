package dev.freshness.sim.internal.replay;

import dev.freshness.broker.internal.policy.Policy;
import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.wire.Report;
import it.unimi.dsi.fastutil.booleans.BooleanArrays;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import it.unimi.dsi.fastutil.shorts.ShortArrays;

/**
 * The broker's own policy and sketch, told only what a broker is told: changed keys, new watches,
 * the first read after an update, and agents' reports.
 */
class BrokerReplay extends Replay {
  private static final long LEAST_REPORT_INTERVAL_NANOS = 100_000_000;

  /** Costs are fixed in a simulation, so a row's size decides nothing. */
  private static final int ROW_BYTES = 100;

  private final Policy policy;
  private boolean[] watched = {};
  private short[] unreadUpdates = {};

  // What each agent has to report, and the agents that have anything.
  private final long[] hits;
  private final long[] staleMisses;
  private final IntArrayList reporters = new IntArrayList();
  private final boolean reports;
  private long reportDueNanos = Long.MIN_VALUE;

  /** Reports steer only an SLO here, so they may be left out without one. */
  BrokerReplay(Directory directory, long boundNanos, Policy policy, boolean reports) {
    super(directory, boundNanos);
    this.policy = policy;
    this.reports = reports;
    hits = new long[directory.agents];
    staleMisses = new long[directory.agents];
  }

  @Override
  void grow() {
    super.grow();
    watched = BooleanArrays.grow(watched, directory.entries());
    unreadUpdates = ShortArrays.grow(unreadUpdates, directory.entries());
  }

  @Override
  void onRead(int entry, Found found) {
    int agent = directory.agentOf(entry);
    if (found != Found.FRESH) {
      counts.watches++;
      watched[entry] = accepts(entry);
      tellRead(entry, agent);
    } else if (unreadUpdates[entry] > 0) {
      counts.readReports++;
      tellRead(entry, agent);
    }
    if (reports && found != Found.NOTHING) {
      if (hits[agent] + staleMisses[agent] == 0) {
        reporters.add(agent);
      }
      (found == Found.FRESH ? hits : staleMisses)[agent]++;
    }
  }

  /** Returns whether the watch that comes with a load is accepted. */
  boolean accepts(int entry) {
    return true;
  }

  final boolean isWatched(int entry) {
    return watched[entry];
  }

  private void tellRead(int entry, int agent) {
    unreadUpdates[entry] = 0;
    policy.read(hashOf(entry), agent);
  }

  private long hashOf(int entry) {
    return Key.of((long) directory.keyOf(entry)).hash();
  }

  @Override
  void evict(int entry) {
    super.evict(entry);
    if (watched[entry]) {
      counts.unwatches++;
      watched[entry] = false;
      policy.evicted(hashOf(entry), directory.agentOf(entry));
    }
  }

  @Override
  void flush() {
    if (!reporters.isEmpty() && nowNanos >= reportDueNanos) {
      reportDueNanos = nowNanos + LEAST_REPORT_INTERVAL_NANOS;
      reporters.forEach(this::report);
      reporters.clear();
    }
    long updatesBefore = counts.updates;
    long invalidatesBefore = counts.invalidates;
    super.flush();
    policy.flushed(
        nowNanos, counts.updates - updatesBefore, counts.invalidates - invalidatesBefore, 0);
  }

  private void report(int agent) {
    policy.report(
        agent, Report.newBuilder().setHits(hits[agent]).setStaleMisses(staleMisses[agent]).build());
    hits[agent] = 0;
    staleMisses[agent] = 0;
  }

  @Override
  void onChange(int number) {
    Key key = Key.of((long) number);
    int readers = 0;
    int watchers = 0;
    for (int e = directory.firstEntry(number); e != Directory.NONE; e = directory.nextEntry(e)) {
      watchers += watched[e] ? 1 : 0;
      readers += watched[e] && unreadUpdates[e] == 0 ? 1 : 0;
    }
    policy.changed(key, readers, watchers, directory.agents);
    for (int e = directory.firstEntry(number); e != Directory.NONE; e = directory.nextEntry(e)) {
      if (!watched[e]) {
        continue;
      }
      if (policy.shouldUpdate(key, directory.agentOf(e), unreadUpdates[e], ROW_BYTES)) {
        counts.updates++;
        unreadUpdates[e] = (short) Math.min(Short.MAX_VALUE, unreadUpdates[e] + 1);
      } else {
        counts.invalidates++;
        watched[e] = false;
        markStale(e);
      }
    }
  }
}
