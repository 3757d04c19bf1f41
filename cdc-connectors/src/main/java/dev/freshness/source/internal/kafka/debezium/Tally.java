package dev.freshness.source.internal.kafka.debezium;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Holds each nonce back until every change that was committed before it has arrived, in whatever
 * partition. The transaction topic lists the commits in order, each with its number of changes.
 * Changes themselves need not wait, since they only invalidate. It does no I/O.
 */
final class Tally {
  /** A nonce that comes later than this many commits after its own is dropped, as marks may be. */
  private static final int REMEMBERED = 100_000;

  private final String greeting;

  /** Which changes have arrived. A set, since a change that comes twice must count once. */
  private final Map<Long, Map<String, BitSet>> arrived = new HashMap<>();

  private final Deque<Event.End> unfinished = new ArrayDeque<>();
  private final Map<Long, String> nonces = new HashMap<>();
  private final Set<Long> finished = new LinkedHashSet<>();
  private final List<String> proven = new ArrayList<>();
  private final Set<Long> greetings = new HashSet<>();
  private boolean joined;
  private long progress;

  /** Counts from the first commit of this nonce on. Changes before it may have been missed. */
  Tally(String greeting) {
    this.greeting = greeting;
  }

  void add(Event event) {
    if (event instanceof Event.Row row) {
      arrived
          .computeIfAbsent(row.id(), id -> new HashMap<>())
          .computeIfAbsent(row.table(), table -> new BitSet())
          .set(row.order());
      Event.End oldest = unfinished.peek();
      progress += (oldest != null && oldest.id() == row.id()) ? 1 : 0;
    } else if (event instanceof Event.End end) {
      unfinished.add(end);
    } else if (event instanceof Event.Message message) {
      if (finished.remove(message.id())) {
        proven.add(message.nonce());
      } else {
        nonces.put(message.id(), message.nonce());
      }
      if (!joined && message.nonce().equals(greeting)) {
        greetings.add(message.id());
      }
    }
  }

  /** Stops waiting for the changes of all but these tables. */
  void keepTo(Set<String> tables) {
    unfinished.forEach(end -> end.counts().keySet().retainAll(tables));
  }

  /** Returns the nonces that are newly proven. The first is always the greeting. */
  List<String> takeProven() {
    if (!joined && unfinished.stream().anyMatch(end -> greetings.contains(end.id()))) {
      joined = true;
      while (!greetings.contains(unfinished.element().id())) {
        long skipped = unfinished.remove().id();
        arrived.remove(skipped);
        nonces.remove(skipped);
      }
    }
    while (joined && !unfinished.isEmpty() && isWhole(unfinished.element())) {
      finish(unfinished.remove());
    }
    List<String> taken = List.copyOf(proven);
    proven.clear();
    return taken;
  }

  private boolean isWhole(Event.End end) {
    Map<String, BitSet> tables = arrived.getOrDefault(end.id(), Map.of());
    for (Map.Entry<String, Integer> count : end.counts().entrySet()) {
      BitSet orders = tables.get(count.getKey());
      if (orders == null || orders.nextClearBit(1) <= count.getValue()) {
        return false;
      }
    }
    return true;
  }

  private void finish(Event.End end) {
    progress++;
    arrived.remove(end.id());
    String nonce = nonces.remove(end.id());
    if (nonce != null) {
      proven.add(nonce);
    } else if (end.counts().isEmpty() && finished.add(end.id()) && finished.size() > REMEMBERED) {
      finished.remove(finished.iterator().next());
    }
  }

  /**
   * Returns a number that rises whenever the oldest unfinished transaction comes nearer its end.
   */
  long progress() {
    return progress;
  }

  /** Returns whether a transaction has ended whose changes have not all arrived. */
  boolean isWaiting() {
    return !unfinished.isEmpty();
  }

  /** Returns how many transactions are known in part. */
  int size() {
    return arrived.size() + unfinished.size() + nonces.size();
  }
}
