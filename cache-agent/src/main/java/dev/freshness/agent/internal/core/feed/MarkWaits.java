package dev.freshness.agent.internal.core.feed;

import dev.freshness.agent.internal.core.context.Steps;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** Those who have asked for a mark and wait for its watermark. Used under the agent's lock. */
final class MarkWaits {
  /**
   * One wait.
   *
   * @param patient whether it goes on until the feeds are ready: connected, and able to watch
   */
  private record Wait(
      Collection<Feed> feeds,
      long target,
      long deadline,
      boolean patient,
      CompletableFuture<Boolean> answered) {}

  private static final long OVER = Long.MAX_VALUE;

  private final Steps steps;
  private final Routes routes;
  private final List<Wait> waits = new ArrayList<>();

  MarkWaits(Steps steps, Routes routes) {
    this.steps = steps;
    this.routes = routes;
  }

  /** Completes with whether every feed's watermark reached the target in time. */
  CompletableFuture<Boolean> add(
      Collection<Feed> feeds, long targetNanos, long timeoutNanos, boolean patient) {
    long now = steps.nanos();
    Wait wait =
        new Wait(feeds, targetNanos, now + timeoutNanos, patient, new CompletableFuture<>());
    long next = settle(wait, now);
    if (next != OVER) {
      for (Feed feed : feeds) {
        if (feed.watermark() < targetNanos) {
          feed.requestMark();
        }
      }
      waits.add(wait);
      steps.wakeBy(next);
    }
    return wait.answered;
  }

  /** Ends the waits that are over, and returns when to look again. */
  long review(long nowNanos) {
    long earliest = Long.MAX_VALUE;
    for (Iterator<Wait> all = waits.iterator(); all.hasNext(); ) {
      long next = settle(all.next(), nowNanos);
      if (next == OVER) {
        all.remove();
      }
      earliest = Math.min(earliest, next);
    }
    return earliest;
  }

  /** Returns when to look at the wait again, or ends it. */
  private long settle(Wait wait, long nowNanos) {
    boolean reached = true;
    long until = nowNanos;
    for (Feed feed : wait.feeds) {
      if (!routes.feeds().contains(feed)) {
        continue; // Its cache has been closed.
      }
      if (feed.watermark() < wait.target) {
        reached = false;
        if (wait.patient ? routes.mayAnswerInTheEnd(feed) : routes.canAnswer(feed)) {
          until = wait.deadline;
        }
      } else if (wait.patient) {
        // What a lagging loader reads just after the first batch is older than any position.
        until = Math.max(until, feed.watchableFromNanos());
      }
    }
    until = Math.min(until, wait.deadline);
    if (until > nowNanos && !steps.isClosed()) {
      return until;
    }
    boolean answer = reached;
    steps.later(() -> wait.answered.complete(answer));
    return OVER;
  }
}
