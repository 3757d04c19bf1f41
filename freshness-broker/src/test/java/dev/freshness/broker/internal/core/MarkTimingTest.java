package dev.freshness.broker.internal.core;

import static dev.freshness.broker.internal.core.BrokerRig.MILLI;
import static dev.freshness.broker.internal.core.BrokerRig.T;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.broker.internal.core.BrokerRig.Agent;
import dev.freshness.protocol.internal.Protocol;
import dev.freshness.protocol.internal.wire.Report;
import dev.freshness.protocol.internal.wire.Watermark;
import dev.freshness.source.internal.SourceEvent;
import org.junit.jupiter.api.Test;

class MarkTimingTest {
  private final BrokerRig rig = new BrokerRig();

  private long nextInterval() {
    long last = rig.marksIssuedAt.get(rig.marksIssuedAt.size() - 1);
    rig.flush();
    return rig.now - last;
  }

  @Test
  void withNoAgentMarksSlowDown() {
    rig.flush();
    assertThat(nextInterval()).isEqualTo(5 * T);

    rig.subscribed();
    rig.flush();
    assertThat(nextInterval()).isEqualTo(750 * MILLI);
  }

  @Test
  void theHeadroomFollowsTheLagButAFalseReportAtMostQuadruplesTheMarks() {
    Agent agent = rig.subscribed();
    rig.flush();
    agent.ask(request -> request.setReport(Report.newBuilder().setLagNanos(200 * MILLI)));
    assertThat(nextInterval()).isEqualTo(600 * MILLI);

    agent.ask(request -> request.setReport(Report.newBuilder().setLagNanos(700 * MILLI)));
    assertThat(nextInterval()).isEqualTo(T / 4);
    for (int i = 0; i < 20; i++) {
      rig.flush();
    }
    assertThat(nextInterval()).isEqualTo(750 * MILLI);
  }

  @Test
  void aLagThatNoHeadroomCouldCoverBringsNoMoreMarks() {
    Agent agent = rig.subscribed();
    rig.flush();
    agent.ask(request -> request.setReport(Report.newBuilder().setLagNanos(2 * T)));

    assertThat(nextInterval()).isEqualTo(750 * MILLI);
  }

  @Test
  void theWatermarkIsWhenTheMarkWasIssuedAndRestsOnAnEarlierEcho() {
    Agent agent = rig.subscribed();
    long echoed = rig.now;
    rig.awaitMark();
    long issued = rig.now;
    rig.now += 100 * MILLI;
    agent.ask(request -> {});
    rig.returnMark();

    Watermark watermark = agent.frames.get(agent.frames.size() - 1).getWatermark();
    assertThat(watermark.getEchoNanos()).isEqualTo(echoed);
    assertThat(watermark.getElapsedNanos()).isEqualTo(issued - echoed);
  }

  @Test
  void requestsForMarksAreCoalescedAndOnlyThoseWhoAskedGetAFrame() {
    Agent asker = rig.subscribed();
    Agent bystander = rig.subscribed();
    rig.flush();
    int marks = rig.marksIssuedAt.size();
    int frames = bystander.frames.size();
    for (int i = 0; i < 100; i++) {
      rig.now += MILLI;
      asker.ask(request -> request.setMark(true));
    }
    long lastAsked = rig.now;
    rig.returnMark();
    rig.returnMark();

    Watermark watermark = asker.frames.get(asker.frames.size() - 1).getWatermark();
    assertThat(Protocol.watermark(watermark.getEchoNanos(), watermark.getElapsedNanos()))
        .isEqualTo(lastAsked);
    assertThat(rig.marksIssuedAt).hasSize(marks + 2);
    assertThat(bystander.frames).hasSize(frames);
  }

  @Test
  void aStalledStreamIsNotReadyAndAReplayedMarkProvesNothing() {
    Agent agent = rig.subscribed();
    int frames = agent.frames.size();
    while (rig.now < 7 * T) {
      rig.awaitMark();
    }
    rig.apply(new SourceEvent.Marked(1, 99));

    assertThat(rig.core.problem()).contains("not coming back");
    assertThat(agent.frames).hasSize(frames);
  }
}
