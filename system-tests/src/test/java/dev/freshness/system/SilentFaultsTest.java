package dev.freshness.system;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.agent.FreshnessAgent;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.TcpProxy;
import dev.freshness.harness.internal.Traffic;
import dev.freshness.harness.internal.Waits;
import dev.freshness.harness.internal.WalSender;
import java.time.Duration;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Faults that close no connection and raise no error. */
class SilentFaultsTest {
  private static final Duration BOUND = Duration.ofMillis(500);
  private static final int QUIET = 0;
  private static final int BUSY = 1;

  @RegisterExtension final SharedBroker broker = new SharedBroker();

  private ItemTable table;
  private TcpProxy link;
  private FreshnessAgent agent;
  private JudgedCache cache;

  @BeforeEach
  void retainBothKeys() {
    table = broker.table(2);
    broker.serve(table.keyspace(BOUND));
    link = broker.proxy();
    agent = broker.agent(link);
    cache = JudgedCache.of(agent, table, BOUND);
    cache.awaitRetained(2, QUIET, BUSY);
  }

  /** Runs the fault while one key is written and read, and checks the fallback meanwhile. */
  private void fallsBackToTtlDuring(Runnable begin, Runnable end) {
    try (Traffic traffic = new Traffic()) {
      traffic.paced(50, random -> table.write(BUSY)).paced(500, random -> cache.read(BUSY));
      begin.run();
      try {
        Waits.sleep(BOUND.multipliedBy(2));
        cache.awaitTtl(QUIET);
      } finally {
        end.run();
      }
      cache.awaitProven();
    }
    cache.awaitRetained(2, QUIET, BUSY);
    cache.assertPromiseKept();
  }

  /** hazelcast#25304 */
  @Test
  void losingOnlyTheLastBatchBeforeSilenceServesNothingPastTheBound() {
    link.swallow();
    table.write(BUSY);

    cache.loadsWhileReading(BOUND, BUSY);
    assertThat(cache.read(BUSY)).isOne();
    cache.assertPromiseKept();
  }

  /** redisson#1707 */
  @Test
  void swallowedPacketsCostReadsUntilTheAgentConnectsAgainByItself() {
    fallsBackToTtlDuring(link::swallow, link::heal);
  }

  /** readyset#1438 */
  @Test
  void aStalledChangeStreamUnderAHealthyConnectionCostsReadsNotFreshness() {
    WalSender sender = WalSender.of(broker.database(), broker.database().name());
    fallsBackToTtlDuring(
        sender::pause,
        () -> {
          try {
            long bytes = link.bytesToClient();
            Eventually.holds(() -> assertThat(link.bytesToClient()).isGreaterThan(bytes));
            assertThat(cache.cache().status().broker()).contains(link.address());
          } finally {
            sender.resume();
          }
        });
  }

  @Test
  void aPausedBrokerCostsReadsNotFreshness() {
    fallsBackToTtlDuring(broker.process().process()::pause, broker.process().process()::resume);
  }

  /** rueidis#534, when no answer comes. */
  @Test
  void syncAndTheLatestReadFallBackToTheLoaderWhenTheBrokerIsSilent() {
    link.stall();

    long version = table.write(BUSY);
    assertThat(agent.sync(Duration.ofMillis(10))).isFalse();
    assertThat(cache.read(BUSY)).isEqualTo(version);

    version = table.write(BUSY);
    assertThat(cache.cache().get((long) BUSY, Duration.ZERO).version()).isEqualTo(version);
  }
}
