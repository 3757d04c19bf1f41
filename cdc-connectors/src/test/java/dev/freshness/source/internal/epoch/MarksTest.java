package dev.freshness.source.internal.epoch;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.epoch.Marks.Mark;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import org.junit.jupiter.api.Test;

class MarksTest {
  private final Demand demand = new Demand();
  private final List<SourceEvent> events = new ArrayList<>();
  private final Epoch epoch = new Epoch(demand, events::addAll, Throwable::toString);
  private final Marks marks = new Marks(epoch);

  @Test
  void onlyAnOutstandingNonceCountsAndOnlyOnce() {
    Mark first = marks.issue(new MarkRequest(OptionalLong.of(7)));
    Mark second = marks.issue(MarkRequest.OWN);

    assertThat(marks.claim("0".repeat(32), 1)).isNull();
    assertThat(marks.claim(first.nonce(), 2)).isEqualTo(first);
    assertThat(marks.claim(first.nonce(), 3)).isNull();
    assertThat(marks.claim(second.nonce(), 9)).isEqualTo(second);
    assertThat(epoch.isOver()).isFalse();
  }

  @Test
  void aMarkThatWasSkippedEndsTheEpoch() {
    marks.issue(MarkRequest.OWN);
    Mark second = marks.issue(MarkRequest.OWN);

    assertThat(marks.claim(second.nonce(), 1)).isNull();

    assertThat(ending()).contains("skipped a mark");
  }

  @Test
  void aPositionThatDoesNotFollowEndsTheEpoch() {
    Mark mark = marks.issue(MarkRequest.OWN);
    marks.claim("another broker's", 5);

    assertThat(marks.claim(mark.nonce(), 5)).isNull();

    assertThat(ending()).contains("earlier position");
  }

  @Test
  void requestsThatPileUpAreServedByOneMarkWithTheLatestId() throws InterruptedException {
    demand.mark(1);
    demand.mark(2);
    demand.wake();

    assertThat(demand.await(Duration.ZERO)).contains(new MarkRequest(OptionalLong.of(2)));
    assertThat(demand.await(Duration.ZERO)).isEmpty();
  }

  @Test
  void silenceCountsOnlyWhileAMarkIsOutAndTheReaderIsIdle() {
    long six = Duration.ofSeconds(6).toNanos();
    assertThat(marks.silentFor(10 * six)).isFalse();

    marks.issue(MarkRequest.OWN);
    marks.busy(true);
    assertThat(marks.silentFor(10 * six)).isFalse();

    marks.busy(false);
    assertThat(marks.silentFor(six)).isFalse();
    assertThat(marks.silentFor(six)).isTrue();
  }

  private String ending() {
    assertThat(epoch.isOver()).isTrue();
    epoch.reportEnd();
    return ((SourceEvent.Stopped) events.get(0)).reason();
  }
}
