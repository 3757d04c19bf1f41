package dev.freshness.agent.internal.core.load;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Protects the database by capping the jobs that run at once. Used under the agent's lock.
 *
 * <p>A job that waits for another lends it its own turn, so nested loads cannot deadlock on the
 * cap. A job that timed out keeps its turn until its loader returns, as it may still be using the
 * database. Each cache queues in a lane of its own, and none may take all the turns, so a locked
 * table holds up only its own readers.
 */
final class Turns {
  /** A cache may hold this many turns for each one that is left to the others. */
  private static final int SHARE = 3;

  private enum State {
    /** Being put together, or waiting out the loader's lag. */
    NEW,
    QUEUED,
    /** Has been given to the fill. */
    STARTED,
    /** The fill has come back. A job that timed out is over before that. */
    RETURNED
  }

  private static final class Lane {
    final Set<Ticket> queued = new LinkedHashSet<>();
    int running;
  }

  /** One job's place here. */
  static final class Ticket {
    private final Job<?, ?> job;
    private State state = State.NEW;

    /** Where it is queued, or whose turn it holds. */
    private @Nullable Lane lane;

    // Who waits for whom, to find cycles and to lend turns.
    private Set<Ticket> awaited = Set.of();
    private List<Ticket> waiters = List.of();
    private @Nullable Ticket lender;
    private boolean hasLent;

    Ticket(Job<?, ?> job) {
      this.job = job;
    }

    boolean isQueued() {
      return state == State.QUEUED;
    }

    boolean isAwaitedByLoader() {
      return !waiters.isEmpty();
    }

    private String cacheName() {
      return job.cache.settings.name;
    }
  }

  private final int cap;
  private final Map<Loads<?, ?>, Lane> lanes = new HashMap<>();

  /** The lanes that have jobs queued. They take free turns in rotation. */
  private final Set<Lane> waiting = new LinkedHashSet<>();

  private int running;
  private int queued;

  Turns(int cap) {
    this.cap = cap;
  }

  void add(Loads<?, ?> cache) {
    lanes.put(cache, new Lane());
  }

  void remove(Loads<?, ?> cache) {
    lanes.remove(cache);
    startQueued();
  }

  int queued() {
    return queued;
  }

  /** Returns how many jobs one read may have under way: a cache's share of the turns. */
  int perRead() {
    return Math.max(1, cap - Math.max(1, cap / (SHARE + 1)));
  }

  boolean hasFreeTurn(Loads<?, ?> cache) {
    Lane lane = lanes.get(cache);
    return lane != null && mayTakeTurn(lane);
  }

  private boolean mayTakeTurn(Lane lane) {
    long free = (long) cap - running;
    return free > 0
        && (lane.running == 0 || lanes.size() == 1 || (free > 1 && lane.running < SHARE * free));
  }

  /** Starts the job as soon as it may run. */
  void enter(Ticket ticket) {
    if (!ticket.job.needsTurn()) {
      start(ticket);
      return;
    }
    Lane lane = Objects.requireNonNull(lanes.get(ticket.job.cache));
    ticket.lane = lane;
    if (ticket.waiters.isEmpty() && mayTakeTurn(lane)) {
      takeTurn(lane, ticket);
      return;
    }
    ticket.state = State.QUEUED;
    lane.queued.add(ticket);
    waiting.add(lane);
    queued++;
    ticket.waiters.forEach(this::lend);
    startQueued();
  }

  private void unqueue(Ticket ticket) {
    if (ticket.state == State.QUEUED) {
      Lane lane = Objects.requireNonNull(ticket.lane);
      lane.queued.remove(ticket);
      if (lane.queued.isEmpty()) {
        waiting.remove(lane);
      }
      queued--;
      ticket.state = State.NEW;
    }
  }

  private void startQueued() {
    for (Lane lane; (lane = nextLane()) != null; ) {
      Ticket first = lane.queued.iterator().next();
      unqueue(first);
      while (!lane.queued.isEmpty() && combine(first, lane.queued.iterator().next())) {}
      if (waiting.remove(lane)) {
        waiting.add(lane);
      }
      takeTurn(lane, first);
    }
  }

  /** The job that is absorbed ends, and so leaves the queue. */
  private static boolean combine(Ticket first, Ticket next) {
    return first.waiters.isEmpty() && next.waiters.isEmpty() && first.job.absorb(next.job);
  }

  private @Nullable Lane nextLane() {
    if (running < cap && queued > 0) {
      for (Lane lane : waiting) {
        if (mayTakeTurn(lane)) {
          return lane;
        }
      }
    }
    return null;
  }

  private void takeTurn(Lane lane, Ticket ticket) {
    running++;
    lane.running++;
    start(ticket);
  }

  private static void start(Ticket ticket) {
    ticket.state = State.STARTED;
    ticket.job.start();
    if (!ticket.waiters.isEmpty()) {
      ticket.job.hurry();
    }
  }

  /**
   * Notes that one job's loader waits for another job.
   *
   * @throws IllegalStateException if that would never end
   */
  void await(Ticket waiter, Ticket ticket) {
    // A job that has timed out still holds its turn, and so must still lend it.
    if (waiter.state == State.RETURNED) {
      return;
    }
    List<String> path = new ArrayList<>();
    if (leadsTo(ticket, waiter, new HashSet<>(), path)) {
      path.add(ticket.cacheName());
      throw new IllegalStateException("a value depends on itself: " + String.join(" -> ", path));
    }
    if (waiter.awaited.isEmpty()) {
      waiter.awaited = new LinkedHashSet<>();
    }
    if (waiter.awaited.add(ticket)) {
      if (ticket.waiters.isEmpty()) {
        ticket.waiters = new ArrayList<>(1);
        if (ticket.state == State.STARTED) {
          ticket.job.hurry();
        }
      }
      ticket.waiters.add(waiter);
    }
    lend(waiter);
  }

  private static boolean leadsTo(Ticket from, Ticket to, Set<Ticket> visited, List<String> path) {
    if (!visited.add(from)) {
      return false;
    }
    path.add(from.cacheName());
    if (from == to || from.awaited.stream().anyMatch(next -> leadsTo(next, to, visited, path))) {
      return true;
    }
    path.remove(path.size() - 1);
    return false;
  }

  private void lend(Ticket lender) {
    if (lender.hasLent || lender.state == State.RETURNED) {
      return;
    }
    for (Ticket ticket : lender.awaited) {
      if (ticket.state == State.QUEUED) {
        unqueue(ticket);
        lender.hasLent = true;
        ticket.lender = lender;
        start(ticket);
        return;
      }
    }
  }

  /** The job's readers have their answer. */
  void ended(Ticket ticket) {
    unqueue(ticket);
    for (Ticket waiter : ticket.waiters) {
      if (!waiter.awaited.isEmpty()) {
        waiter.awaited.remove(ticket);
      }
    }
    ticket.waiters = List.of();
  }

  /** The job's fill has come back, so its turn is free. */
  void returned(Ticket ticket) {
    if (ticket.state != State.STARTED) {
      return;
    }
    ticket.state = State.RETURNED;
    ticket.awaited = Set.of();
    if (ticket.lender != null) {
      ticket.lender.hasLent = false;
      lend(ticket.lender);
    } else if (ticket.lane != null) {
      running--;
      ticket.lane.running--;
      startQueued();
    }
  }
}
