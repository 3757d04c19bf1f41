package dev.freshness.spring.internal;

import dev.freshness.agent.ByteKey;
import java.lang.reflect.Method;
import java.util.HashMap;
import java.util.Iterator;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import java.util.stream.BaseStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.aop.support.AopUtils;
import org.springframework.cache.interceptor.CacheOperation;
import org.springframework.cache.interceptor.SimpleKey;
import org.springframework.core.DefaultParameterNameDiscoverer;
import org.springframework.core.KotlinDetector;
import org.springframework.core.ReactiveAdapterRegistry;
import org.springframework.util.ObjectUtils;

/** What a method's signature says about its keys and its results. */
final class CachedMethod {
  private static final Logger log = LoggerFactory.getLogger(CachedMethod.class);

  private final Method method;
  private final String @Nullable [] parameterNames;
  private final boolean async;
  private final boolean canBeCached;

  /** By annotation, as two on one method may name one cache and give equal keys. */
  private final Map<CacheOperation, Object> owners = new ConcurrentHashMap<>();

  CachedMethod(Method method, Class<?> targetClass) {
    this.method = method;
    parameterNames =
        new DefaultParameterNameDiscoverer()
            .getParameterNames(AopUtils.getMostSpecificMethod(method, targetClass));
    Class<?> type = method.getReturnType();
    async = type == CompletableFuture.class || type == CompletionStage.class;
    canBeCached = async || !(isDeferred(type) || KotlinDetector.isSuspendingFunction(method));
    if (!canBeCached) {
      log.warn(
          "{} is not cached: it reads after it has returned, at a time and in a transaction that"
              + " cannot be known. Return the value or a CompletableFuture.",
          method);
    }
  }

  private static boolean isDeferred(Class<?> type) {
    return Future.class.isAssignableFrom(type)
        || BaseStream.class.isAssignableFrom(type)
        || Iterator.class.isAssignableFrom(type)
        || ReactiveAdapterRegistry.getSharedInstance().getAdapter(type) != null;
  }

  boolean isAsync() {
    return async;
  }

  boolean canBeCached() {
    return canBeCached;
  }

  /**
   * Gives the parts of a default key of several parameters their names. Their order would only be a
   * guess at the order of the key's columns, and a wrong guess would follow another row.
   */
  EntryKey key(CacheOperation operation, Object key, Object[] args) {
    Object owner = owners.computeIfAbsent(operation, unused -> new Object());
    if (!(key instanceof SimpleKey) || !key.equals(new SimpleKey(args))) {
      return new EntryKey(owner, key);
    }
    // Spring wraps a lone array too. Its evictions will give an equal key, but not a ByteKey.
    Object[] copies =
        Stream.of(args).map(arg -> arg instanceof byte[] bytes ? bytes.clone() : arg).toArray();
    Object copy = new SimpleKey(copies);
    if (args.length == 1 && args[0] instanceof byte[] bytes) {
      return new EntryKey(owner, copy, ByteKey.of(bytes));
    }
    String[] names = parameterNames;
    if (names == null || names.length != args.length) {
      return new EntryKey(owner, copy);
    }
    Map<String, @Nullable Object> parts = new HashMap<>(2 * names.length);
    for (int i = 0; i < names.length; i++) {
      parts.put(names[i], args[i] instanceof byte[] bytes ? ByteKey.of(bytes) : args[i]);
    }
    return new EntryKey(owner, copy, parts);
  }

  /** Unwraps an {@code Optional}, as {@code unless} expects. */
  @SuppressWarnings("FutureReturnValueIgnored") // Spring's interceptors pass futures as objects.
  @Nullable Object toValue(@Nullable Object result) {
    if (async) {
      return Miss.future(Objects.requireNonNull(result, () -> method + " returned no future"));
    }
    return method.getReturnType() == Optional.class ? ObjectUtils.unwrapOptional(result) : result;
  }

  @SuppressWarnings("FutureReturnValueIgnored")
  @Nullable Object toResult(@Nullable Object value) {
    if (async) {
      // A copy, so that cancelling it cannot cut short a load that others wait for.
      return Miss.future(value).copy();
    }
    return method.getReturnType() == Optional.class ? Optional.ofNullable(value) : value;
  }
}
