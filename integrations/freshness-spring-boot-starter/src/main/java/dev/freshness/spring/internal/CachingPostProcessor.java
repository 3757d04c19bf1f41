package dev.freshness.spring.internal;

import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.cache.interceptor.BeanFactoryCacheOperationSourceAdvisor;
import org.springframework.cache.interceptor.CacheInterceptor;
import org.springframework.core.PriorityOrdered;

/**
 * Puts {@link FreshInterceptor} in the place of Spring's own. It has priority because the first
 * proxy, and with it the interceptor, may be made while other post-processors are.
 */
public final class CachingPostProcessor implements BeanPostProcessor, PriorityOrdered {
  private final BeanFactory beans;

  public CachingPostProcessor(BeanFactory beans) {
    this.beans = beans;
  }

  @Override
  public Object postProcessAfterInitialization(Object bean, String name) {
    if (bean.getClass() == CacheInterceptor.class) {
      return new FreshInterceptor((CacheInterceptor) bean, beans);
    }
    if (bean instanceof BeanFactoryCacheOperationSourceAdvisor advisor
        && advisor.getOrder() == LOWEST_PRECEDENCE) {
      // By default it ties with @Transactional. Inside a method's own transaction nothing is
      // cached.
      advisor.setOrder(LOWEST_PRECEDENCE - 1);
    }
    return bean;
  }

  @Override
  public int getOrder() {
    return LOWEST_PRECEDENCE;
  }
}
