package dev.freshness.spring.internal;

import dev.freshness.agent.spi.Fill;
import dev.freshness.agent.spi.Host;
import dev.freshness.agent.spi.HostedCache;
import dev.freshness.agent.spi.Load;
import dev.freshness.agent.spi.Lookup;
import java.time.Duration;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArraySet;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.cache.Cache;
import org.springframework.cache.support.SimpleValueWrapper;

/**
 * One of Spring's caches, kept by the agent. A value gets in only through a call that spans its
 * load. Nothing is known of the age of a value that is merely put, so a put evicts.
 */
final class AgentCache implements Cache {
  private static final Logger log = LoggerFactory.getLogger(AgentCache.class);

  private static final Object MISS = new Object();

  private final HostedCache<EntryKey, Object> cache;
  private final @Nullable String keyspace;
  private final @Nullable Duration bound;
  private final Executor workers;

  /** The methods that have entries here. This cache itself stands for direct callers. */
  private final Set<Object> owners = new CopyOnWriteArraySet<>(Set.of(this));

  private final AtomicLong uncachedCalls = new AtomicLong();
  private volatile boolean retired;

  AgentCache(Host host, String name, FreshnessProperties.Cache properties) {
    keyspace =
        properties.derived() ? null : Objects.requireNonNullElse(properties.keyspace(), name);
    bound = properties.bound();
    HostedCache.Builder<EntryKey, Object> builder = host.cache(name, EntryKey.class);
    if (keyspace != null) {
      builder.keyspace(keyspace);
    }
    if (bound != null) {
      builder.bound(bound);
    }
    cache = builder.maximumSize(properties.maximumSize()).loaderLag(properties.loaderLag()).build();
    workers = host.executor();
  }

  Lookup<Object> lookUp(EntryKey key, Fill<Object> fill, @Nullable Load<?> parent) {
    return cache.lookUp(key, fill, parent);
  }

  Executor workers() {
    return workers;
  }

  void addOwner(Object method) {
    if (!owners.contains(method)) {
      owners.add(method);
    }
  }

  @Nullable Object read(EntryKey key, Source source) {
    Load<?> parent = Load.current();
    Object hit = hit(key, parent);
    if (hit != MISS) {
      return hit;
    }
    if (mayFill()) {
      return new Miss(this, key, source, parent).read();
    }
    Object value = source.method().get();
    // If another thread has loaded the key meanwhile, its entry need not be dropped.
    hit = hit(key, parent);
    if (hit != MISS) {
      return hit;
    }
    ranUncached(key, parent);
    return value;
  }

  CompletableFuture<@Nullable Object> readAsync(EntryKey key, Source source) {
    Load<?> parent = Load.current();
    Object hit = hit(key, parent);
    if (hit != MISS) {
      return CompletableFuture.completedFuture(hit);
    }
    if (mayFill()) {
      return new Miss(this, key, source, parent).readAsync();
    }
    // The method's result may come on another thread, which knows nothing of this one's state.
    noteTransaction(parent);
    dropAfterTransaction(key, parent);
    return Miss.future(source.method().get())
        .thenApply(
            value -> {
              ranUncached(key, parent);
              return value;
            });
  }

  /** A nested call takes the long way, which records the entry as a part of the outer value. */
  private @Nullable Object hit(EntryKey key, @Nullable Load<?> parent) {
    return parent != null || Caller.mayHaveWritten() ? MISS : cache.getIfFresh(key, MISS);
  }

  private boolean mayFill() {
    return !retired && Caller.current() == Caller.FREE;
  }

  /** Accounts for a method that ran outside any load of this key. */
  void ranUncached(EntryKey key, @Nullable Load<?> parent) {
    if (uncachedCalls.getAndIncrement() == 0 && Caller.current() != Caller.FREE) {
      log.info(
          "A method of cache {} was called in a transaction, or with a session or connection in"
              + " use. Such calls do not fill the cache. This is logged once.",
          getName());
    }
    if (parent != null) {
      follow(key, parent);
      return;
    }
    // The caller may have seen a newer row than the entry's, and must not be served the older next.
    cache.view().invalidate(key);
    dropAfterTransaction(key, null);
  }

  private void dropAfterTransaction(EntryKey key, @Nullable Load<?> parent) {
    if (parent == null && Caller.mayHaveWritten()) {
      AfterTransaction.drop(this, key.springKey());
    }
  }

  /** Makes an outer value follow a key that was read past this cache. */
  void follow(EntryKey key, Load<?> parent) {
    noteTransaction(parent);
    if (keyspace != null) {
      parent.dependOn(keyspace, key);
    } else if (bound != null) {
      parent.expireAfter(bound);
    }
  }

  private static void noteTransaction(@Nullable Load<?> parent) {
    if (parent != null && Caller.current() != Caller.FREE) {
      parent.readInTransaction();
    }
  }

  long uncachedCalls() {
    return uncachedCalls.get();
  }

  void retire() {
    retired = true;
  }

  void drop(Object key) {
    owners.forEach(owner -> cache.view().invalidate(new EntryKey(owner, key)));
  }

  void dropAll() {
    cache.view().invalidateAll();
  }

  @Override
  public String getName() {
    return cache.view().name();
  }

  @Override
  public Object getNativeCache() {
    return cache.view();
  }

  /** Returns the value of any method that has one for the key. */
  @Override
  public @Nullable ValueWrapper get(Object key) {
    Load<?> parent = Load.current();
    for (Object owner : owners) {
      Object hit = hit(new EntryKey(owner, key), parent);
      if (hit != MISS) {
        return new SimpleValueWrapper(hit);
      }
    }
    if (parent != null) {
      // The caller will now read the rows by itself.
      follow(new EntryKey(this, key), parent);
    }
    return null;
  }

  @Override
  @SuppressWarnings("unchecked")
  public <T> @Nullable T get(Object key, @Nullable Class<T> type) {
    ValueWrapper hit = get(key);
    Object value = hit == null ? null : hit.get();
    if (value != null && type != null && !type.isInstance(value)) {
      throw new IllegalStateException(
          "cache %s holds a %s for this key, not a %s"
              .formatted(getName(), value.getClass().getName(), type.getName()));
    }
    return (T) value;
  }

  @Override
  @SuppressWarnings("unchecked")
  public <T> @Nullable T get(Object key, Callable<T> loader) {
    Supplier<@Nullable Object> method =
        () -> {
          try {
            return loader.call();
          } catch (Exception e) {
            throw new ValueRetrievalException(key, loader, e);
          }
        };
    return (T) read(new EntryKey(this, key), new Source(method, value -> true, true));
  }

  @Override
  public @Nullable CompletableFuture<?> retrieve(Object key) {
    ValueWrapper hit = get(key);
    return hit == null ? null : CompletableFuture.completedFuture(hit);
  }

  @Override
  @SuppressWarnings("unchecked")
  public <T> CompletableFuture<T> retrieve(Object key, Supplier<CompletableFuture<T>> loader) {
    Source source = new Source(() -> Objects.requireNonNull(loader.get()), value -> true, true);
    return (CompletableFuture<T>) readAsync(new EntryKey(this, key), source);
  }

  @Override
  public void put(Object key, @Nullable Object value) {
    evict(key);
  }

  @Override
  public void evict(Object key) {
    drop(key);
    AfterTransaction.drop(this, EntryKey.fixed(key));
  }

  @Override
  public void clear() {
    dropAll();
    AfterTransaction.dropAll(this);
  }
}
