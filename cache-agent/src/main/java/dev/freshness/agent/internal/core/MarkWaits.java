package dev.freshness.agent.internal.core;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** Those who have asked for a mark and wait for its watermark. Used under the agent's lock. */
final class MarkWaits {
  private record Wait(
      Collection<Feed> feeds, long target, long deadline, CompletableFuture<Boolean> answered) {}

  private final AgentCore agent;
  private final List<Wait> waits = new ArrayList<>();

  MarkWaits(AgentCore agent) {
    this.agent = agent;
  }

  /** Completes with whether every feed's watermark reached the target in time. */
  CompletableFuture<Boolean> await(Collection<Feed> feeds, long targetNanos, long timeoutNanos) {
    long now = agent.nanos();
    Wait wait = new Wait(feeds, targetNanos, now + timeoutNanos, new CompletableFuture<>());
    if (!settle(wait, now)) {
      for (Feed feed : feeds) {
        if (feed.watermark() < targetNanos) {
          feed.requestMark();
        }
      }
      // From this thread: waking the timer's would add to every such read.
      agent.flush(now);
      waits.add(wait);
      agent.wakeBy(wait.deadline);
    }
    return wait.answered;
  }

  /** Ends the waits that are over, and returns the next deadline. */
  long review(long nowNanos) {
    waits.removeIf(wait -> settle(wait, nowNanos));
    long next = Long.MAX_VALUE;
    for (Wait wait : waits) {
      next = Math.min(next, wait.deadline);
    }
    return next;
  }

  private boolean settle(Wait wait, long nowNanos) {
    boolean reached = true;
    boolean hopeful = false;
    for (Feed feed : wait.feeds) {
      if (feed.watermark() < wait.target) {
        reached = false;
        hopeful |= agent.routes.canAnswer(feed);
      }
    }
    if (hopeful && nowNanos < wait.deadline) {
      return false;
    }
    boolean answer = reached;
    agent.later(() -> wait.answered.complete(answer));
    return true;
  }
}
