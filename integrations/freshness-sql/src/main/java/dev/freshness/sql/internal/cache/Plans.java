package dev.freshness.sql.internal.cache;

import com.github.benmanes.caffeine.cache.Cache;
import dev.freshness.sql.internal.catalog.Catalog;
import dev.freshness.sql.internal.catalog.Schema;
import dev.freshness.sql.internal.plan.Effect;
import dev.freshness.sql.internal.plan.Plan;
import dev.freshness.sql.internal.plan.Planner;
import dev.freshness.sql.internal.text.Parameter;
import dev.freshness.sql.internal.text.Text;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The plans that have been learned, by scope and shape. */
final class Plans {
  private static final Logger log = LoggerFactory.getLogger(Plans.class);
  private static final long FIRST_RETRY_NANOS = TimeUnit.MILLISECONDS.toNanos(250);
  private static final int MAX_DOUBLINGS = 12;

  /** A refusal may rest on a schema that did not exist, and so was not followed. */
  private static final long REFUSAL_NANOS = TimeUnit.MINUTES.toNanos(10);

  /** One statement has a plan for each tenant's scope. */
  private static final int PLANS_PER_STATEMENT = 4;

  private record PlanKey(Scope scope, String shape) {}

  private final OwnWrites writes;
  private final LongSupplier clock;
  private final Cache<PlanKey, Learned> plans;

  Plans(Limits limits, OwnWrites writes, LongSupplier clock) {
    this.writes = writes;
    this.clock = clock;
    this.plans =
        Statements.limited((long) limits.statements() * PLANS_PER_STATEMENT)
            .<PlanKey, Learned>weigher((key, plan) -> Statements.weight(key.shape()))
            .build();
  }

  @Nullable Learned find(Scope scope, Text text, long nowNanos) {
    Learned learned = plans.getIfPresent(new PlanKey(scope, text.shape()));
    return learned != null && learned.isCurrent(nowNanos, writes) ? learned : null;
  }

  /** Asks the database, on a connection that is between transactions. Never throws. */
  Learned learn(Scope scope, Text text, List<Parameter> parameters, Connection connection) {
    PlanKey key = new PlanKey(scope, text.shape());
    Used used = new Used(scope);
    Effect effect = Effect.ANY_TABLE;
    Learned learned;
    try {
      Planner planner = new Planner(new Catalog(connection, scope.settings(), used), text);
      effect = planner.effect();
      Plan plan = planner.plan(parameters);
      long retry = plan.refusal().isEmpty() ? Long.MAX_VALUE : clock.getAsLong() + REFUSAL_NANOS;
      learned = new Learned(scope, plan, used.all(), retry, 0);
    } catch (Catalog.NotYet e) {
      Plan plan = Plan.refused(effect, String.valueOf(e.getMessage()));
      learned = new Learned(scope, plan, used.all(), clock.getAsLong() + FIRST_RETRY_NANOS, 0);
    } catch (SQLException | RuntimeException | LinkageError e) {
      // The database's message may quote a literal.
      String cause = e instanceof SQLException sql ? "SQLSTATE " + sql.getSQLState() : e.toString();
      log.debug("Cannot learn {}: {}", text.shape(), cause);
      Learned last = plans.getIfPresent(key);
      int failures = last == null ? 0 : Math.min(last.failures(), MAX_DOUBLINGS);
      Plan plan = Plan.refused(effect, "the database could not describe it: " + cause);
      long retry = clock.getAsLong() + (FIRST_RETRY_NANOS << failures);
      learned = new Learned(scope, plan, used.all(), retry, failures + 1);
    }
    plans.put(key, learned);
    return learned;
  }

  /** The definitions that one plan is made from. */
  private final class Used implements Catalog.Schemas {
    private final Scope scope;
    private final Map<String, Definitions> definitions = new LinkedHashMap<>();

    Used(Scope scope) {
      this.scope = scope;
    }

    @Override
    public Schema follow(String name) {
      Definitions found = definitions.get(name);
      if (found == null) {
        found = scope.definitions(name, clock.getAsLong());
        if (found == null) {
          throw new Catalog.NotYet(scope.whyNotFollowed(name).text());
        }
        definitions.put(name, found);
      }
      return found.schema();
    }

    @Override
    public boolean isFollowed(String name) {
      return scope.isFollowed(name);
    }

    List<Definitions> all() {
      return List.copyOf(definitions.values());
    }
  }
}
