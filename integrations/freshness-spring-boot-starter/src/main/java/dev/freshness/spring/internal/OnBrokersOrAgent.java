package dev.freshness.spring.internal;

import dev.freshness.agent.FreshnessAgent;
import java.util.List;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.boot.autoconfigure.condition.ConditionOutcome;
import org.springframework.boot.autoconfigure.condition.SpringBootCondition;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.core.type.AnnotatedTypeMetadata;

/** Matches if there are brokers, as text or as a list, or if the application defines an agent. */
public final class OnBrokersOrAgent extends SpringBootCondition {
  @Override
  public ConditionOutcome getMatchOutcome(ConditionContext context, AnnotatedTypeMetadata type) {
    List<String> brokers =
        Binder.get(context.getEnvironment())
            .bind("freshness.brokers", Bindable.listOf(String.class))
            .orElseGet(List::of);
    if (!brokers.isEmpty()) {
      return ConditionOutcome.match("freshness.brokers is set");
    }
    ListableBeanFactory beans = context.getBeanFactory();
    return beans != null && beans.getBeanNamesForType(FreshnessAgent.class, true, false).length > 0
        ? ConditionOutcome.match("there is a FreshnessAgent bean")
        : ConditionOutcome.noMatch("freshness.brokers is not set");
  }
}
