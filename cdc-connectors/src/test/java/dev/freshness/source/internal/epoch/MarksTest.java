package dev.freshness.source.internal.epoch;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.source.internal.epoch.Marks.Mark;
import java.time.Duration;
import java.util.OptionalLong;
import org.junit.jupiter.api.Test;

class MarksTest {
  private final Demand demand = new Demand();
  private final Marks marks = new Marks(new Epoch(demand, events -> {}, Throwable::toString));

  @Test
  void onlyAnOutstandingNonceCountsAndOnlyOnce() {
    Mark lost = marks.issue(MarkRequest.OWN);
    Mark second = marks.issue(new MarkRequest(OptionalLong.of(7)));
    Mark third = marks.issue(MarkRequest.OWN);

    assertThat(marks.claim("0".repeat(32))).isNull();
    assertThat(marks.claim(second.nonce())).isEqualTo(second);
    assertThat(marks.claim(second.nonce())).isNull();
    assertThat(marks.claim(lost.nonce())).isNull();
    assertThat(marks.claim(third.nonce())).isEqualTo(third);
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
}
