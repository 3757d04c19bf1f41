package dev.freshness.bench.internal.chaos;

import dev.freshness.harness.internal.Waits;
import java.time.Duration;

/**
 * Something that goes wrong.
 *
 * @param name in camel case, as it becomes part of a figure's name
 */
public record Fault(String name, Action action) {
  /** Inflicts the fault, and returns when it has ended. Recovery is timed from then. */
  public interface Action {
    /** A fault that lasts until it is undone should last for {@code length}. */
    void inflict(Duration length) throws Exception;
  }

  public static Fault lasting(String name, Runnable begin, Runnable end) {
    return new Fault(
        name,
        length -> {
          begin.run();
          Waits.sleep(length);
          end.run();
        });
  }
}
