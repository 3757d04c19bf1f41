package dev.freshness.broker.internal.server;

import dev.freshness.broker.internal.config.BrokerConfig;
import org.junit.jupiter.api.AfterEach;

/** A broker on free loopback ports, over a {@link FakeSource}. */
abstract class BrokerFixture {
  static final String FILE =
      """
      listen: 127.0.0.1:0
      admin: 127.0.0.1:0
      source: {type: postgres, url: "jdbc:postgresql:unused", password: hunter2}
      keyspaces:
        products: {table: products, bound: 2s, policy: update}
        prices: {table: prices, bound: 2s, policy: invalidate}
      """;

  final FakeSource source = new FakeSource();
  Broker broker;
  Clients clients;

  void start(String moreYaml) throws Exception {
    start(BrokerConfig.parse(FILE + moreYaml));
  }

  void start(BrokerConfig config) throws Exception {
    broker = Broker.start(config, source);
    clients = new Clients(broker.address(), broker.adminUrl());
    Clients.await().until(broker::isReady);
  }

  @AfterEach
  void stop() {
    if (broker != null) {
      clients.close();
      broker.close();
    }
  }
}
