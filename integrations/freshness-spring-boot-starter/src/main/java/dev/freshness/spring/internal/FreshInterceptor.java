package dev.freshness.spring.internal;

import dev.freshness.agent.spi.Load;
import java.lang.reflect.Method;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.framework.AopProxyUtils;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.cache.Cache;
import org.springframework.cache.interceptor.CacheInterceptor;
import org.springframework.cache.interceptor.CacheOperation;
import org.springframework.cache.interceptor.CacheOperationInvoker;
import org.springframework.cache.interceptor.CachePutOperation;
import org.springframework.cache.interceptor.CacheableOperation;
import org.springframework.core.MethodClassKey;

/**
 * Takes each {@code @Cacheable} on one of the agent's caches out of Spring's get, call and put, and
 * makes it one read. Spring still evaluates the expressions, and runs every other operation.
 */
final class FreshInterceptor extends CacheInterceptor {
  private static final long serialVersionUID = 1;

  private final transient Map<MethodClassKey, CachedMethod> methods = new ConcurrentHashMap<>();
  private volatile boolean ready;

  FreshInterceptor(CacheInterceptor original, BeanFactory beans) {
    configure(
        original::getErrorHandler, original::getKeyGenerator, original::getCacheResolver, null);
    setCacheOperationSource(original.getCacheOperationSource());
    setBeanFactory(beans);
  }

  @Override
  public void afterSingletonsInstantiated() {
    super.afterSingletonsInstantiated();
    ready = true;
  }

  @Override
  protected @Nullable Object execute(
      CacheOperationInvoker invoker, Object target, Method method, Object[] args) {
    Class<?> targetClass = AopProxyUtils.ultimateTargetClass(target);
    Collection<CacheOperation> operations =
        Objects.requireNonNull(getCacheOperationSource()).getCacheOperations(method, targetClass);
    if (!ready || operations == null) {
      return invoker.invoke();
    }
    List<Operation> reads = new ArrayList<>(1);
    boolean mustRun = false;
    for (CacheOperation declared : operations) {
      if (declared instanceof CacheableOperation || declared instanceof CachePutOperation) {
        Operation operation = getOperationContext(declared, method, args, target, targetClass);
        if (operation.isFreshRead()) {
          reads.add(operation);
        } else if (declared instanceof CachePutOperation && operations.size() > 1) {
          mustRun |= operation.mayApply();
        }
      }
    }
    if (reads.isEmpty()) {
      return super.execute(invoker, target, method, args);
    }
    CachedMethod cached =
        methods.computeIfAbsent(
            new MethodClassKey(method, targetClass),
            unused -> new CachedMethod(method, targetClass));
    boolean skipCache = mustRun || !cached.canBeCached();
    CacheOperationInvoker read = () -> read(cached, reads, skipCache, invoker);
    return reads.size() == operations.size()
        ? read.invoke()
        : super.execute(read, target, method, args);
  }

  /** With several caches, each one's load reads the next, and the last runs the method. */
  private static @Nullable Object read(
      CachedMethod method,
      List<Operation> reads,
      boolean skipCache,
      CacheOperationInvoker invoker) {
    Operation first = reads.get(0);
    boolean isPlain = reads.size() == 1 && first.ours.size() == 1 && !skipCache && first.applies();
    Supplier<@Nullable Object> next =
        () -> {
          Load<?> load = Load.current();
          if (load != null && !isPlain) {
            // The nearest load gets the result, so it must follow all that the method reads, and
            // not just its own key. That holds too for an outer method's, if this one is uncached.
            reads.forEach(operation -> operation.follow(method, load));
          }
          return method.toValue(invoker.invoke());
        };
    for (Operation operation : reads) {
      if (!skipCache && operation.applies()) {
        next = operation.through(method, next);
      }
    }
    return method.toResult(next.get());
  }

  @Override
  protected Operation getOperationContext(
      CacheOperation operation, Method method, Object[] args, Object target, Class<?> targetClass) {
    return new Operation(getCacheOperationMetadata(operation, method, targetClass), args, target);
  }

  /** One annotation in one call. */
  private final class Operation extends CacheOperationContext {
    private final List<AgentCache> ours = new ArrayList<>(1);

    Operation(CacheOperationMetadata metadata, Object[] args, Object target) {
      super(metadata, args, target);
      for (Cache cache : getCaches()) {
        if (cache instanceof AgentCache agentCache) {
          ours.add(agentCache);
        }
      }
    }

    boolean isFreshRead() {
      return getOperation() instanceof CacheableOperation && !ours.isEmpty();
    }

    /** Hides the reads from Spring. */
    @Override
    protected boolean isConditionPassing(@Nullable Object result) {
      return !isFreshRead() && super.isConditionPassing(result);
    }

    boolean applies() {
      return super.isConditionPassing(null);
    }

    boolean mayApply() {
      return getOperation().getCondition().contains("#result") || applies();
    }

    @SuppressWarnings("FutureReturnValueIgnored") // The future is the supplier's result.
    Supplier<@Nullable Object> through(CachedMethod method, Supplier<@Nullable Object> call) {
      EntryKey key = key(method);
      boolean sync = getOperation() instanceof CacheableOperation read && read.isSync();
      Supplier<@Nullable Object> next = call;
      for (AgentCache cache : ours) {
        cache.addOwner(key.owner());
        Source source = new Source(next, this::canPutToCache, sync);
        next =
            method.isAsync() ? () -> cache.readAsync(key, source) : () -> cache.read(key, source);
      }
      return next;
    }

    void follow(CachedMethod method, Load<?> load) {
      try {
        EntryKey key = key(method);
        ours.forEach(cache -> cache.follow(key, load));
      } catch (RuntimeException e) {
        // A condition guards the key's expression. With no key to follow, nothing can be kept.
        load.expireAfter(Duration.ZERO);
      }
    }

    private EntryKey key(CachedMethod method) {
      Object key = generateKey(null);
      if (key == null) {
        throw new IllegalArgumentException(
            "the key of %s is null; if it names a parameter, compile with -parameters"
                .formatted(getMethod()));
      }
      return method.key(getOperation(), key, getArgs());
    }
  }
}
