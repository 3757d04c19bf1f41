package dev.freshness.agent.internal.core.context;

import dev.freshness.agent.Row;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.BiPredicate;
import java.util.function.Function;
import java.util.function.ToIntBiFunction;
import org.jspecify.annotations.Nullable;

/** What a user says about a cache. A builder fills it in; a cache takes a copy. */
public final class CacheSettings<K, V> implements Cloneable {
  /** Stands for "no limit" in nanoseconds, with room to subtract it from a clock reading. */
  public static final long UNLIMITED = Long.MAX_VALUE / 4;

  public final String name;
  public final Class<K> keyType;

  /** Null for a derived cache. */
  public @Nullable String keyspace;

  /** A count of entries, or a total weight if there is a weigher. */
  public long capacity = 100_000;

  public @Nullable ToIntBiFunction<? super K, ? super V> weigher;
  public @Nullable Function<Row, ? extends @Nullable V> mapper;
  public long boundNanos = UNLIMITED;
  public long loaderLagNanos;

  /** The greatest age at which a value stands in for a failed load; zero for never. */
  public long staleNanos;

  /** The brokers that may feed the cache; empty for all of the agent's. */
  public List<String> brokers = List.of();

  public int maxDependencies = 1_000;
  public long auditIntervalNanos;
  public @Nullable BiPredicate<? super V, ? super V> auditEquivalence;

  public CacheSettings(String name, @Nullable String keyspace, Class<K> keyType) {
    this.name = name;
    this.keyspace = keyspace;
    this.keyType = keyType;
  }

  /** Converts a duration, treating a huge one as unlimited. */
  public static long toNanos(Duration duration) {
    return Math.min(TimeUnit.NANOSECONDS.convert(duration), UNLIMITED);
  }

  @Override
  @SuppressWarnings("unchecked")
  public CacheSettings<K, V> clone() {
    try {
      return (CacheSettings<K, V>) super.clone();
    } catch (CloneNotSupportedException e) {
      throw new AssertionError(e);
    }
  }
}
