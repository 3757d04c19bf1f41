package dev.freshness.spring.internal;

import dev.freshness.agent.internal.RunningAgent;
import dev.freshness.agent.internal.RunningCache;
import dev.freshness.agent.internal.core.CacheCore;
import dev.freshness.agent.internal.core.context.CacheSettings;
import dev.freshness.agent.internal.core.load.CurrentJob;
import dev.freshness.agent.internal.core.load.Job;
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

  private final RunningCache<EntryKey, Object> cache;
  private final CacheCore<EntryKey, Object> core;
  private final CacheSettings<EntryKey, Object> settings;
  private final Executor workers;

  /** The methods that have entries here. This cache itself stands for direct callers. */
  private final Set<Object> owners = new CopyOnWriteArraySet<>(Set.of(this));

  private final AtomicLong uncachedCalls = new AtomicLong();
  private volatile boolean retired;

  AgentCache(RunningAgent agent, String name, FreshnessProperties.Cache properties) {
    String keyspace =
        properties.derived() ? null : Objects.requireNonNullElse(properties.keyspace(), name);
    if (keyspace != null && (keyspace.isBlank() || keyspace.length() > 256)) {
      throw new IllegalArgumentException("a keyspace's name must have 1 to 256 characters");
    }
    settings = new CacheSettings<>(name, keyspace, EntryKey.class);
    settings.capacity = properties.maximumSize();
    settings.loaderLagNanos = CacheSettings.toNanos(properties.loaderLag());
    if (properties.bound() != null) {
      settings.boundNanos = CacheSettings.toNanos(properties.bound());
    }
    cache =
        agent.newCache(
            settings,
            job -> {
              throw new UnsupportedOperationException(
                  "cache " + name + " is loaded by its @Cacheable methods");
            },
            null);
    core = cache.core();
    workers = agent.workers();
  }

  CacheCore<EntryKey, Object> core() {
    return core;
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
    Job<?, ?> parent = CurrentJob.get();
    Object hit = hit(key, parent);
    if (hit != CacheCore.MISS) {
      return hit;
    }
    if (mayFill()) {
      return new Miss(this, key, source, parent).read();
    }
    Object value = source.method().get();
    // If another thread has loaded the key meanwhile, its entry need not be dropped.
    hit = hit(key, parent);
    if (hit != CacheCore.MISS) {
      return hit;
    }
    ranUncached(key, parent);
    return value;
  }

  CompletableFuture<@Nullable Object> readAsync(EntryKey key, Source source) {
    Job<?, ?> parent = CurrentJob.get();
    Object hit = hit(key, parent);
    if (hit != CacheCore.MISS) {
      return CompletableFuture.completedFuture(hit);
    }
    if (mayFill()) {
      return new Miss(this, key, source, parent).readAsync();
    }
    dropAfterTransaction(key, parent);
    return Miss.future(source.method().get())
        .thenApply(
            value -> {
              ranUncached(key, parent);
              return value;
            });
  }

  /** A nested call takes the long way, which records the entry as a part of the outer value. */
  private @Nullable Object hit(EntryKey key, @Nullable Job<?, ?> parent) {
    return parent != null || Caller.mayHaveWritten() ? CacheCore.MISS : core.hit(key);
  }

  private boolean mayFill() {
    return !retired && Caller.current() == Caller.FREE;
  }

  /** Accounts for a method that ran outside any load of this key. */
  void ranUncached(EntryKey key, @Nullable Job<?, ?> parent) {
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
    core.invalidate(key);
    dropAfterTransaction(key, null);
  }

  private void dropAfterTransaction(EntryKey key, @Nullable Job<?, ?> parent) {
    if (parent == null && Caller.mayHaveWritten()) {
      AfterTransaction.drop(this, key.springKey());
    }
  }

  /**
   * Makes an outer value follow a key that was read past this cache. Whatever transaction or
   * session that read used began inside the outer load, or there would be no such load.
   */
  void follow(EntryKey key, Job<?, ?> parent) {
    if (settings.keyspace != null) {
      parent.dependOn(settings.keyspace, key);
    } else if (settings.boundNanos != CacheSettings.UNLIMITED) {
      parent.expireAfter(settings.boundNanos);
    }
  }

  long uncachedCalls() {
    return uncachedCalls.get();
  }

  void retire() {
    retired = true;
  }

  void drop(Object key) {
    owners.forEach(owner -> core.invalidate(new EntryKey(owner, key)));
  }

  void dropAll() {
    core.invalidateAll();
  }

  @Override
  public String getName() {
    return cache.name();
  }

  @Override
  public Object getNativeCache() {
    return cache;
  }

  /** Returns the value of any method that has one for the key. */
  @Override
  public @Nullable ValueWrapper get(Object key) {
    Job<?, ?> parent = CurrentJob.get();
    for (Object owner : owners) {
      Object hit = hit(new EntryKey(owner, key), parent);
      if (hit != CacheCore.MISS) {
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
    AfterTransaction.drop(this, key);
  }

  @Override
  public void clear() {
    dropAll();
    AfterTransaction.dropAll(this);
  }
}
