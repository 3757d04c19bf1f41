package dev.freshness.source.internal.postgres.proof;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class FenceTest {
  private static final long WRAP = 1L << 32;

  private final Fence fence = new Fence();

  @Test
  void aTransactionIsInvisibleWhileItRunsOrIsNotBelowXmax() {
    fence.delivered(100);
    fence.delivered(105);

    assertThat(fence.passes(Snapshot.parse("100:100:"))).isFalse();
    assertThat(fence.passes(Snapshot.parse("100:106:100,103"))).isFalse();
    assertThat(fence.passes(Snapshot.parse("103:106:103"))).isTrue();
  }

  @Test
  void idsAreComparedAcrossTheWrapOfTheirLow32Bits() {
    long before = 3 * WRAP - 2;
    long after = 3 * WRAP + 5;
    fence.delivered((int) after);
    assertThat(fence.passes(Snapshot.parse(before + ":" + before + ":"))).isFalse();

    fence.delivered((int) before);
    assertThat(fence.passes(Snapshot.parse(before + ":" + (after + 1) + ":" + before))).isFalse();
    assertThat(fence.passes(Snapshot.parse(after + ":" + (after + 1) + ":"))).isTrue();
  }

  @Test
  void oneLateTransactionAmongManyIsEnough() {
    for (int xid = 1; xid <= 5000; xid++) {
      fence.delivered(xid);
    }

    assertThat(fence.passes(Snapshot.parse("4000:5001:4000"))).isFalse();
    assertThat(fence.passes(Snapshot.parse("5001:5001:"))).isTrue();
  }
}
