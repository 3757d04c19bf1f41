package dev.freshness.sim.internal.trace;

import java.math.BigDecimal;
import java.math.MathContext;
import org.jspecify.annotations.Nullable;

/** Keeps one file's times in order, and says afterwards what is in doubt about them. */
final class Clock {
  private static final long SECOND = 1_000_000_000;

  /** Logs that several servers wrote are often out of order by this much. */
  private static final long TOLERATED_DISORDER_NANOS = SECOND;

  private final Times times;
  private final boolean unitIsStated;
  private long firstNanos;
  private long latestNanos = Long.MIN_VALUE;
  private long lateRows;

  /** The greatest power of ten that divides the time between any two rows, up to 1,000 s. */
  private long stepNanos = 1000 * SECOND;

  Clock(@Nullable Unit unit) {
    times = new Times(unit);
    unitIsStated = unit != null;
  }

  /** Returns the time of the row's requests. */
  long advanceTo(String time) {
    long nanos = times.parse(time);
    firstNanos = latestNanos == Long.MIN_VALUE ? nanos : firstNanos;
    while ((nanos - firstNanos) % stepNanos != 0) {
      stepNanos /= 10;
    }
    if (nanos >= latestNanos) {
      latestNanos = nanos;
    } else if (latestNanos - nanos <= TOLERATED_DISORDER_NANOS) {
      lateRows++;
    } else {
      throw new TraceException(
          "the time %s is over a second before that of an earlier row; sort the rows by time%s"
              .formatted(
                  TraceException.quote(time),
                  unitIsStated || times.areDates()
                      ? ""
                      : ", or give --time-unit if they are not in " + times.unit().words));
    }
    return latestNanos;
  }

  void finish(Trace.Listener listener, long requests) {
    // Times that are all multiples of ten seconds may be so by chance, unless there are many.
    boolean few = requests < 100 || latestNanos == firstNanos;
    long resolutionNanos = few ? Math.min(stepNanos, SECOND) : stepNanos;
    listener.timed(times.areDates() ? "dates" : times.unit().words, resolutionNanos);
    if (lateRows > 0) {
      listener.note(
          "Rows up to a second out of order, each given the latest time before it: %s."
              .formatted(lateRows));
    }
    if (unitIsStated || times.areDates()) {
      return;
    }
    double seconds = (double) (latestNanos - firstNanos) / SECOND;
    if (times.unit() != Unit.SECONDS) {
      listener.note(
          ("The unit of the times is a guess: in %s they are dates of this century. If that is"
                  + " wrong, give `--time-unit`.")
              .formatted(times.unit().words));
    } else if (Unit.ofDate((double) firstNanos / SECOND) == null
        && (stepNanos >= SECOND || seconds > Math.max(3600, (double) requests))) {
      listener.note(
          ("The unit of the times is in doubt, and the advice depends on it. They were read as"
                  + " seconds and span %s s, which would be %s s if they are milliseconds. Say which"
                  + " with `--time-unit`.")
              .formatted(plain(seconds), plain(seconds / 1000)));
    }
  }

  private static String plain(double number) {
    return new BigDecimal(number, new MathContext(6)).stripTrailingZeros().toPlainString();
  }
}
