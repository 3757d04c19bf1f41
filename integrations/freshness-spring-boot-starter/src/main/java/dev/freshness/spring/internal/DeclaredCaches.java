package dev.freshness.spring.internal;

import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.aop.framework.Advised;
import org.springframework.aop.framework.AopProxyUtils;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.cache.interceptor.AbstractCacheResolver;
import org.springframework.cache.interceptor.CacheAspectSupport;
import org.springframework.cache.interceptor.CacheOperation;
import org.springframework.cache.interceptor.CacheOperationSource;
import org.springframework.context.SmartLifecycle;

/**
 * Opens the caches that annotations name when the application starts. A name that is no keyspace is
 * then reported at once, and the first call of a method already finds its keyspace subscribed.
 */
public final class DeclaredCaches implements SmartLifecycle {
  private static final Logger log = LoggerFactory.getLogger(DeclaredCaches.class);
  private static final String MANAGER_BEAN = "freshnessCacheManager";

  private final ConfigurableListableBeanFactory beans;
  private final AgentCacheManager manager;
  private volatile boolean running;

  public DeclaredCaches(ConfigurableListableBeanFactory beans, AgentCacheManager manager) {
    this.beans = beans;
    this.manager = manager;
  }

  @Override
  public void start() {
    beans.getBeanProvider(CacheAspectSupport.class).forEach(this::openCachesOf);
    running = true;
  }

  private void openCachesOf(CacheAspectSupport aspect) {
    if (!(aspect instanceof FreshInterceptor)) {
      log.warn(
          "Caching runs through {}, so only @Cacheable(sync = true) fills Freshness caches",
          aspect.getClass().getName());
    }
    boolean isDefault =
        aspect.getCacheResolver() instanceof AbstractCacheResolver resolver
            && resolver.getCacheManager() == manager;
    if (!isDefault) {
      log.warn(
          "The application has its own CacheManager or CacheResolver, whose caches keep no bound."
              + " For one that does, write @Cacheable(cacheManager = \"{}\").",
          MANAGER_BEAN);
    }
    CacheOperationSource source = Objects.requireNonNull(aspect.getCacheOperationSource());
    for (String name : beans.getBeanDefinitionNames()) {
      for (CacheOperation operation : operationsOf(name, source)) {
        String named = operation.getCacheManager();
        if (operation.getCacheResolver().isEmpty()
            && (named.isEmpty() ? isDefault : named.equals(MANAGER_BEAN))) {
          operation.getCacheNames().forEach(manager::getCache);
        }
      }
    }
  }

  /** Creates no bean. The caches of one that is missed here open at its first call. */
  private List<CacheOperation> operationsOf(String bean, CacheOperationSource source) {
    Class<?> type =
        beans.getSingleton(bean) instanceof Advised proxy
            ? AopProxyUtils.ultimateTargetClass(proxy)
            : beans.getType(bean, false);
    List<CacheOperation> operations = new ArrayList<>();
    // Infrastructure has no cached methods, and may have signatures that cannot be resolved.
    if (type == null || type.getName().startsWith("org.springframework.")) {
      return operations;
    }
    try {
      for (Method method : type.getMethods()) {
        operations.addAll(
            Objects.requireNonNullElse(source.getCacheOperations(method, type), List.of()));
      }
    } catch (NoClassDefFoundError e) {
      log.debug("Cannot look for cached methods in {}", type, e);
    }
    return operations;
  }

  @Override
  public void stop() {
    running = false;
  }

  @Override
  public boolean isRunning() {
    return running;
  }

  /** Before the web server takes requests. */
  @Override
  public int getPhase() {
    return 0;
  }
}
