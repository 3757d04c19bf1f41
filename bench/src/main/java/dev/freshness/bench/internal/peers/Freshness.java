package dev.freshness.bench.internal.peers;

import dev.freshness.agent.FreshnessAgent;
import dev.freshness.bench.internal.ItemCache;
import dev.freshness.bench.internal.Testbed;
import dev.freshness.harness.internal.Judge;
import dev.freshness.harness.internal.TcpProxy;
import dev.freshness.harness.internal.WalSender;
import java.util.Optional;

/** An agent and a broker. */
final class Freshness implements Contender {
  private final Testbed testbed;
  private final TcpProxy link;
  private final ItemCache cache;

  Freshness(Service service, String keyspaceSetting) {
    testbed = service.testbed();
    testbed.serve(service.table().keyspace(service.bound(), keyspaceSetting));
    link = service.resources().add(new TcpProxy(testbed.broker().port()));
    FreshnessAgent agent = service.resources().add(FreshnessAgent.connect(link.address()));
    Judge judge = new Judge(service.table().ledger(), service.bound());
    cache = ItemCache.of(agent, service.table(), judge, service.loader()).awaitProven();
  }

  @Override
  public long read(int key) {
    return cache.version(key);
  }

  @Override
  public Optional<WalSender> changeStream() {
    return Optional.of(WalSender.of(testbed.database(), testbed.database().name()));
  }

  @Override
  public Optional<TcpProxy> link() {
    return Optional.of(link);
  }

  @Override
  public long ownQueries() {
    return testbed.broker().queries();
  }
}
