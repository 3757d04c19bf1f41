package dev.freshness.broker.internal.core;

import static dev.freshness.broker.internal.core.BrokerRig.T;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.broker.internal.config.BrokerConfig;
import dev.freshness.broker.internal.core.BrokerRig.Agent;
import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.OnDemand;
import dev.freshness.protocol.internal.wire.Description;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.SourceEvent;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class OnDemandTest {
  private static final String LINES = name("lines");

  private final BrokerRig rig = new BrokerRig();
  private final Agent agent = rig.new Agent();
  private List<Capture> captures;

  private static String name(String table) {
    return new OnDemand("shop", "public", table, List.of("sku")).name();
  }

  private void configure(String tables) {
    BrokerConfig config =
        BrokerConfig.parse(
            "source: {type: postgres, url: 'postgres://127.0.0.1/shop'}\ntables: " + tables);
    rig.core.configure(config.keyspaces(), config.tables());
  }

  private Description subscribe(int id, String name) {
    agent.ask(request -> request.setSubscription(id).setSubscribe(name));
    return agent.batch().getDescription();
  }

  private long serveAndWatch() {
    subscribe(1, LINES);
    rig.apply(new SourceEvent.Described(captures.get(0), BrokerRig.SHAPE));
    rig.flush();
    return agent.watch("a");
  }

  private void pass(long nanos) {
    for (long end = rig.now + nanos; rig.now < end; rig.flush()) {
      agent.ask(request -> request.setSubscription(99));
    }
  }

  @BeforeEach
  void serveTables() {
    rig.core.captureWith(all -> captures = all);
    configure("{include: ['public.*'], exclude: ['audit_*'], bound: 1s, max-keyspaces: 2}");
    subscribe(99, "keeps the stream alive");
  }

  @Test
  void aTableIsCapturedOnlyOnceItIsAskedFor() {
    assertThat(captures).isEmpty();
    assertThat(agent.frames.get(0).getDirectory().getOnDemandList()).containsExactly("@\"shop\".");

    long watch = serveAndWatch();
    rig.apply(new SourceEvent.Changed(LINES, Key.of("a"), null));
    rig.flush();

    assertThat(captures)
        .containsExactly(
            new Capture(
                LINES, "\"public\".\"lines\"", List.of("sku"), null, Duration.ofSeconds(1)));
    assertThat(agent.batch().getInvalidatesList()).containsExactly(watch);
  }

  @Test
  void aTableThatIsLeftOutOrClosedToTheAgentHasNoBoundAndIsNotCaptured() {
    assertThat(subscribe(1, name("audit_log"))).isEqualTo(Keyspaces.UNKNOWN);
    assertThat(subscribe(2, "@\"shop\".lines")).isEqualTo(Keyspaces.UNKNOWN);
    agent.allowed = false;
    assertThat(subscribe(3, LINES)).isEqualTo(Keyspaces.UNKNOWN);

    assertThat(captures).isEmpty();
  }

  @Test
  void aKeyspaceGoesAwayTenMinutesAfterItsLastSubscriber() {
    subscribe(1, LINES);
    subscribe(2, name("orders"));
    agent.ask(request -> request.setUnsubscribe(true));

    pass(590 * T);
    assertThat(captures).hasSize(2);
    pass(30 * T);
    assertThat(captures).map(Capture::keyspace).containsExactly(name("orders"));
  }

  @Test
  void oneKeyspaceTooManyIsOnTtlUntilAnotherIsUnused() {
    subscribe(1, LINES);
    subscribe(2, name("orders"));
    Description refusal = subscribe(3, name("users"));
    assertThat(refusal.getProblem()).contains("limit of 2", "tables.max-keyspaces");
    assertThat(refusal.getBoundNanos()).isEqualTo(T);

    agent.ask(request -> request.setUnsubscribe(true));
    pass(10 * T);

    assertThat(captures).map(Capture::keyspace).containsExactly(name("orders"), name("users"));
  }

  @Test
  void aReloadKeepsWatchesUnlessItLeavesTheTableOut() {
    long watch = serveAndWatch();

    configure("{include: [lines], bound: 2s}");
    assertThat(agent.batch().getDescription().getBoundNanos()).isEqualTo(2 * T);
    assertThat(agent.batch().getAnsweredThrough()).isEqualTo(watch);
    assertThat(rig.core.status().keyspaces().get(0).watches()).isEqualTo(1);

    configure("{include: [orders], bound: 2s}");
    assertThat(agent.batch().getReset()).isTrue();
    assertThat(agent.batch().getDescription()).isEqualTo(Keyspaces.UNKNOWN);
    assertThat(captures).isEmpty();
  }
}
