package dev.freshness.agent.internal.host;

import static dev.freshness.agent.internal.core.context.CacheSettings.UNLIMITED;

import dev.freshness.agent.Read;
import dev.freshness.agent.internal.Arguments;
import dev.freshness.agent.internal.RunningCache;
import dev.freshness.agent.internal.core.CacheCore;
import dev.freshness.agent.internal.core.load.Job;
import dev.freshness.agent.spi.Fill;
import dev.freshness.agent.spi.HostedCache;
import dev.freshness.agent.spi.Load;
import dev.freshness.agent.spi.Lookup;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** A cache that its readers fill. */
record FilledCache<K, V>(RunningCache<K, V> view) implements HostedCache<K, V> {
  @Override
  public @Nullable V getIfFresh(K key, @Nullable V otherwise) {
    Object hit = view.core().hit(key);
    return hit == CacheCore.MISS ? otherwise : view.core().cast(hit);
  }

  @Override
  public Lookup<V> lookUp(K key, Fill<V> fill, @Nullable Load<?> reader) {
    return new Stepped<>(
        view.core()
            .lookUp(List.of(key), new Adapted<>(fill), false, UNLIMITED, HostedLoad.jobOf(reader)));
  }

  @Override
  public CompletableFuture<Read<V>> readAsync(
      K key, Fill<V> fill, @Nullable Duration maxStaleness) {
    long nanos =
        maxStaleness == null
            ? UNLIMITED
            : Math.min(Arguments.nanos(maxStaleness, "maxStaleness"), UNLIMITED - 1);
    return view.readAsync(key, new Adapted<>(fill), nanos, null);
  }

  private record Adapted<K, V>(Fill<V> fill)
      implements dev.freshness.agent.internal.core.load.Fill<K, V> {
    @Override
    public void start(Job<K, V> job) {
      fill.start(new HostedLoad<>(job));
    }

    @Override
    public boolean needsTurn() {
      return fill.needsTurn();
    }
  }

  private record Stepped<V>(dev.freshness.agent.internal.core.load.Lookup<?, V> lookup)
      implements Lookup<V> {
    @Override
    public @Nullable CompletableFuture<?> step() {
      return lookup.step();
    }

    @Override
    public boolean awaitedPrivateLoad() {
      return lookup.awaitedPrivateLoad();
    }

    @Override
    public Read<V> result() {
      return lookup.result(0);
    }
  }
}
