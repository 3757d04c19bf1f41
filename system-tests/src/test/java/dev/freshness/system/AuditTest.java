package dev.freshness.system;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.agent.CacheBuilder;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.harness.internal.Item;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Traffic;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class AuditTest {
  private static final Duration BOUND = Duration.ofMillis(500);

  @RegisterExtension final SharedBroker broker = new SharedBroker();

  private static CacheBuilder<Long, Object> audited(FreshnessAgent agent, ItemTable table) {
    return agent.cache(table.name(), Long.class).audit(Duration.ofMillis(10));
  }

  @Test
  void theAuditorDropsWhatAWrongMapperMadeAndAccusesNoRightOne() {
    ItemTable table = broker.table(2);
    broker.serve(table.keyspace(BOUND, "policy: update"));
    FreshnessAgent agent = broker.agent();
    JudgedCache right =
        JudgedCache.of(audited(agent, table).onUpdate(JudgedCache::item), table, BOUND);
    JudgedCache wrong =
        JudgedCache.of(
            audited(agent, table).onUpdate(row -> new Item(0, row.getLong("version"), "wrong")),
            table,
            BOUND);
    // The right cache is often behind the loader, within its bound.
    broker
        .own(new Traffic())
        .paced(50, random -> table.write(1))
        .paced(50, random -> right.read(1));

    Eventually.holds(
        () -> {
          wrong.awaitProven().read(0);
          table.write(0);
          wrong.loadsWhileReading(BOUND.multipliedBy(2), 0);
          assertThat(wrong.cache().stats().auditMismatches()).isPositive();
        });
    Eventually.holds(() -> assertThat(wrong.cache().get(0L)).isEqualTo(table.loader().load(0)));
    Eventually.holds(() -> assertThat(right.cache().stats().audits()).isGreaterThan(10));
    assertThat(right.cache().stats().auditMismatches()).isZero();
  }
}
