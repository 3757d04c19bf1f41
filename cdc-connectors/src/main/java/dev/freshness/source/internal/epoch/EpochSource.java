package dev.freshness.source.internal.epoch;

import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.ChangeSource;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.SourceSetupException;
import java.time.Duration;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A source that runs one {@link Epoch} after another. Nothing is resumed: whatever goes wrong ends
 * the epoch, and the next begins at the log's end with nothing taken for granted.
 */
public abstract class EpochSource implements ChangeSource {
  private static final Logger log = LoggerFactory.getLogger(EpochSource.class);
  private static final Duration FIRST_PAUSE = Duration.ofMillis(100);
  private static final Duration LONGEST_PAUSE = Duration.ofSeconds(2);
  private static final Duration HEALTHY_RUN = Duration.ofSeconds(10);
  private static final Duration CLOSE_TIMEOUT = Duration.ofSeconds(30);

  private final Demand demand = new Demand();
  private final CountDownLatch closed = new CountDownLatch(1);
  private volatile @Nullable Thread thread;
  private volatile @Nullable Epoch current;

  /** Throws if the database answers and the captures cannot work; returns if it does not answer. */
  protected abstract void check(List<Capture> captures) throws SourceSetupException;

  /**
   * Opens the stream, calls {@link Epoch#start}, and serves marks until the epoch is over. What it
   * opens it hands to the epoch, which closes it.
   */
  protected abstract void run(Epoch epoch) throws Exception;

  /** Returns the reason that an operator is shown for a failure: its cause and its fix. */
  protected abstract String explain(Throwable failure);

  /** Gives back what makes the database retain its log. Called once, after the last epoch. */
  protected void release() {}

  @Override
  public final void start(List<Capture> captures, Consumer<List<SourceEvent>> sink)
      throws SourceSetupException {
    if (thread != null) {
      throw new IllegalStateException("the source has been started before");
    }
    demand.recapture(captures);
    check(captures);
    thread = Epoch.daemon("freshness-source", () -> runEpochs(sink));
  }

  @Override
  public final void recapture(List<Capture> captures) {
    demand.recapture(captures);
  }

  @Override
  public final void mark(long id) {
    demand.mark(id);
  }

  @Override
  public final OptionalLong retainedLogBytes() {
    Epoch epoch = current;
    return epoch == null ? OptionalLong.empty() : epoch.retainedLogBytes();
  }

  @Override
  public final long queries() {
    return demand.queries.sum();
  }

  @Override
  public final void close() {
    closed.countDown();
    Epoch epoch = current;
    if (epoch != null) {
      epoch.end("the source is closed");
    }
    Thread running = thread;
    if (running != null) {
      try {
        running.join(CLOSE_TIMEOUT.toMillis());
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private void runEpochs(Consumer<List<SourceEvent>> sink) {
    long pauseMillis = FIRST_PAUSE.toMillis();
    try {
      do {
        long began = System.nanoTime();
        runEpoch(new Epoch(demand, sink, this::explain));
        pauseMillis =
            System.nanoTime() - began > HEALTHY_RUN.toNanos()
                ? FIRST_PAUSE.toMillis()
                : Math.min(2 * pauseMillis, LONGEST_PAUSE.toMillis());
      } while (!closed.await(pauseMillis, TimeUnit.MILLISECONDS));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } finally {
      release();
    }
  }

  private void runEpoch(Epoch epoch) {
    current = epoch;
    try {
      if (!isClosed()) {
        run(epoch);
      }
      epoch.end("the change stream has ended");
    } catch (Throwable failure) {
      epoch.fail(failure);
    }
    try {
      if (!isClosed()) {
        epoch.reportEnd();
      }
    } catch (RuntimeException e) {
      log.error("The receiver of the change stream has failed", e);
    } finally {
      epoch.closeResources();
    }
  }

  private boolean isClosed() {
    return closed.getCount() == 0;
  }
}
