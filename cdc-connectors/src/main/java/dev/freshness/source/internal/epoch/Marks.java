package dev.freshness.source.internal.epoch;

import java.security.SecureRandom;
import java.time.Duration;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * The marks of one epoch: commits a nonce for each request, knows it when it comes back, and ends
 * the epoch if it does not. Anyone may write a nonce to the log, so only random ones that are still
 * outstanding count. They are committed one at a time, so a whole log returns each, in order.
 */
public final class Marks {
  /**
   * A mark on its way through the log.
   *
   * @param sequence rises by one with each mark of the epoch, from 1
   * @param id the broker's; empty for a mark of the source's own
   */
  public record Mark(long sequence, String nonce, OptionalLong id) {}

  /** Commits a mark's nonce to the database, or throws. */
  public interface Committer {
    void commit(Mark mark) throws Exception;
  }

  /** Tells a log that is slow to be read, as behind a bulk load, from a link that is dead. */
  public interface Sender {
    /** Returns whether the database is at work on the log at this moment, and not waiting. */
    boolean isAtWork() throws Exception;
  }

  /** Marks keep the log's reader moving, and notice a dead connection, when nobody asks for any. */
  private static final Duration IDLE_INTERVAL = Duration.ofSeconds(6);

  private static final Duration TICK = Duration.ofMillis(250);
  private static final Duration SILENCE_LIMIT = Duration.ofSeconds(10);
  private static final Duration USUAL_SILENCE = Duration.ofSeconds(1);
  private static final int MAX_OUTSTANDING = 4096;

  private final Epoch epoch;
  private final SecureRandom random = new SecureRandom();
  private final Map<String, Mark> outstanding = new LinkedHashMap<>();
  private long sequence;
  private long position = Long.MIN_VALUE;
  private long silentNanos;
  private boolean busy;
  private volatile boolean eager;

  public Marks(Epoch epoch) {
    this.epoch = epoch;
  }

  /** Commits marks on this thread until the epoch is over. */
  public void serve(Committer committer) throws Exception {
    serve(committer, () -> false);
  }

  /** As {@link #serve(Committer)}, but time in which the sender is at work is not silence. */
  public void serve(Committer committer, Sender sender) throws Exception {
    long lastMark = System.nanoTime();
    long lastTick = lastMark;
    while (!epoch.isOver()) {
      Optional<MarkRequest> request = epoch.awaitMarkRequest(TICK);
      long now = System.nanoTime();
      // A pause of this process is not silence of the stream.
      long passedNanos = Math.min(now - lastTick, 2 * TICK.toNanos());
      if (!(isUnusuallySilent() && sender.isAtWork()) && silentFor(passedNanos)) {
        epoch.end(
            "no mark has come back through the change stream for %d s, and nor has anything else"
                .formatted(SILENCE_LIMIT.toSeconds()));
      }
      lastTick = now;
      if (request.isPresent() || eager || now - lastMark >= IDLE_INTERVAL.toNanos()) {
        Mark mark = issue(request.orElse(MarkRequest.OWN));
        if (mark != null && !epoch.isOver()) {
          committer.commit(mark);
          lastMark = now;
        }
      }
    }
  }

  /** While this is on, a mark goes out four times a second even if nobody asks. */
  public void eager(boolean eager) {
    this.eager = eager;
  }

  /**
   * Says that the stream's reader has taken up, or finished, a piece of work. Time that it spends
   * at the fence or in the sink is not silence either.
   */
  public synchronized void busy(boolean busy) {
    this.busy = busy;
    silentNanos = 0;
  }

  /**
   * Takes each nonce in the log, whoever committed it. If a mark is missing before it, or its
   * position does not follow that of the last nonce, changes may be missing too: the epoch ends.
   *
   * @return the mark, if the nonce is the one that was due
   */
  public @Nullable Mark claim(String nonce, long at) {
    String gap;
    synchronized (this) {
      boolean follows = at > position;
      position = at;
      Mark mark = outstanding.get(nonce);
      if (!follows) {
        gap = "the change stream has gone back to an earlier position";
      } else if (mark == null || mark.equals(outstanding.values().iterator().next())) {
        return outstanding.remove(nonce);
      } else {
        gap = "the change stream has skipped a mark, and so may have skipped changes";
      }
    }
    epoch.end(gap);
    return null;
  }

  /** Returns null if too many are out. Forgetting old ones could keep any from ever counting. */
  synchronized @Nullable Mark issue(MarkRequest request) {
    if (outstanding.size() >= MAX_OUTSTANDING) {
      return null;
    }
    byte[] bytes = new byte[16];
    random.nextBytes(bytes);
    Mark mark = new Mark(++sequence, HexFormat.of().formatHex(bytes), request.id());
    outstanding.put(mark.nonce(), mark);
    return mark;
  }

  private synchronized boolean isUnusuallySilent() {
    return silentNanos > USUAL_SILENCE.toNanos();
  }

  synchronized boolean silentFor(long moreNanos) {
    silentNanos = (busy || outstanding.isEmpty()) ? 0 : silentNanos + moreNanos;
    return silentNanos > SILENCE_LIMIT.toNanos();
  }
}
