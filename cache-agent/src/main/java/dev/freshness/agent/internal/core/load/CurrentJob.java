package dev.freshness.agent.internal.core.load;

import dev.freshness.agent.Row;
import dev.freshness.agent.internal.core.entry.MapperReadException;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Says on whose behalf a thread reads caches. */
public final class CurrentJob {
  /** A job, a {@link Mapping} or null. */
  private static final ThreadLocal<@Nullable Object> CURRENT = new ThreadLocal<>();

  private static final class Mapping {
    boolean triedToRead;
  }

  private CurrentJob() {}

  /**
   * Returns the job whose loader this thread is running, which depends on what the thread reads.
   * Call it only in order to read a cache, or from a loader.
   *
   * @throws MapperReadException if the thread is mapping a pushed row
   */
  public static @Nullable Job<?, ?> get() {
    Object current = CURRENT.get();
    if (current instanceof Mapping mapping) {
      mapping.triedToRead = true;
      throw new MapperReadException();
    }
    return (Job<?, ?>) current;
  }

  /** Sets this thread's job, and returns the one that the caller must put back. */
  public static @Nullable Job<?, ?> swap(@Nullable Job<?, ?> job) {
    Job<?, ?> previous = get();
    CURRENT.set(job);
    return previous;
  }

  /** Returns a mapper that fails if it reads a cache, even if it catches what that read throws. */
  public static <V> Function<Row, @Nullable V> guard(Function<Row, ? extends @Nullable V> mapper) {
    return row -> {
      Object outer = CURRENT.get();
      Mapping mapping = new Mapping();
      CURRENT.set(mapping);
      V value;
      try {
        value = mapper.apply(row);
      } finally {
        CURRENT.set(outer);
      }
      if (mapping.triedToRead) {
        throw new MapperReadException();
      }
      return value;
    };
  }
}
