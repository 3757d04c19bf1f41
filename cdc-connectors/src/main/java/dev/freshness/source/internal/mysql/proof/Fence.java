package dev.freshness.source.internal.mysql.proof;

import dev.freshness.source.internal.epoch.Epoch;
import dev.freshness.source.internal.epoch.Marks.Mark;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;

/**
 * Holds each mark back until everything before it in the log is visible to queries.
 *
 * <p>The server sends a transaction's log before InnoDB commits it: much earlier, if it waits for a
 * semi-synchronous replica. But InnoDB commits in the log's order. So once a mark's own commit has
 * returned, so have all before it.
 */
final class Fence {
  private record Commit(long sequence, long beganNanos, CompletableFuture<Void> returned) {}

  private final Epoch epoch;
  private volatile Commit latest = new Commit(0, 0, CompletableFuture.completedFuture(null));

  Fence(Epoch epoch) {
    this.epoch = epoch;
  }

  /** Marks are committed one at a time. */
  void begin(Mark mark) {
    latest = new Commit(mark.sequence(), System.nanoTime(), new CompletableFuture<>());
  }

  void returned() {
    latest.returned().complete(null);
  }

  /** Any mark with a higher sequence number will be committed after this call. */
  long lastMarkIssued() {
    return latest.sequence();
  }

  /** Returns the sequence number of a mark whose commit has been under way for so long, or 0. */
  long overdue(Duration patience) {
    Commit commit = latest;
    boolean late = System.nanoTime() - commit.beganNanos() > patience.toNanos();
    return late && !commit.returned().isDone() ? commit.sequence() : 0;
  }

  /** Waits until the commit of a mark that is in the log has returned. */
  void pass(Mark mark) throws InterruptedException, ExecutionException {
    Commit commit = latest;
    // A later mark is issued only after this one's commit has succeeded.
    while (commit.sequence() == mark.sequence() && !commit.returned().isDone()) {
      epoch.await(commit.returned(), Duration.ofMinutes(1));
    }
  }
}
