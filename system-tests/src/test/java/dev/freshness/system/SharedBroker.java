package dev.freshness.system;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.agent.FreshnessAgent;
import dev.freshness.harness.internal.BrokerProcess;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.harness.internal.Resources;
import dev.freshness.harness.internal.TcpProxy;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * One broker process for the tests that leave it running. Each test has tables of its own, and
 * rewrites the broker's file to serve them.
 */
public final class SharedBroker implements AfterEachCallback {
  private static final Deployment DEPLOYMENT = new Deployment();
  private static final BrokerProcess BROKER = DEPLOYMENT.broker();
  private static final AtomicInteger tables = new AtomicInteger();

  private final Resources resources = new Resources();

  public Deployment deployment() {
    return DEPLOYMENT;
  }

  public PostgresDatabase database() {
    return DEPLOYMENT.database();
  }

  public BrokerProcess process() {
    return BROKER;
  }

  public ItemTable table(int keys) {
    return DEPLOYMENT.table("items_" + tables.incrementAndGet(), keys);
  }

  /** Replaces the keyspaces. They are in force once a cache of theirs is proven. */
  public void serve(String... keyspaceLines) {
    BROKER.configure(DEPLOYMENT.file(keyspaceLines));
    if (!BROKER.isAlive()) {
      BROKER.start();
    }
  }

  public TcpProxy proxy() {
    return own(new TcpProxy(BROKER.port()));
  }

  public FreshnessAgent agent() {
    return own(FreshnessAgent.connect(BROKER.address()));
  }

  public FreshnessAgent agent(TcpProxy link) {
    return own(FreshnessAgent.connect(link.address()));
  }

  /** Closes the resource after the test. */
  public <T extends AutoCloseable> T own(T resource) {
    return resources.add(resource);
  }

  @Override
  public void afterEach(ExtensionContext context) {
    resources.close();
    assertThat(BROKER.isAlive()).as(BROKER.output()).isTrue();
  }
}
