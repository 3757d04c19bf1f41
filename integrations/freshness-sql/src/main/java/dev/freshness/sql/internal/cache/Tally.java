package dev.freshness.sql.internal.cache;

import dev.freshness.sql.StatementStatus;
import dev.freshness.sql.internal.plan.Effect;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/** What has become of the statements of one shape. */
final class Tally implements StatementStatus {
  private final String shape;
  private final LongAdder hits = new LongAdder();
  private final LongAdder misses = new LongAdder();
  private final LongAdder passes = new LongAdder();
  private volatile @Nullable Learned learned;
  private volatile Reason reason = Reason.NONE;

  Tally(String shape) {
    this.shape = shape;
  }

  void hit() {
    hits.increment();
    note(Reason.NONE);
  }

  void missed() {
    misses.increment();
    note(Reason.NONE);
  }

  void passed(Reason because) {
    passes.increment();
    note(because);
  }

  private void note(Reason latest) {
    if (reason != latest) {
      reason = latest;
    }
  }

  void planned(Learned latest) {
    if (learned != latest) {
      learned = latest;
    }
  }

  /** Returns whether it was last found to change so much that knowing the session gains nothing. */
  boolean wasBroad(long nowNanos) {
    Learned last = learned;
    return last != null && last.plan().effect().isBroad() && !last.isSpent(nowNanos);
  }

  Effect effect() {
    Learned last = learned;
    return last != null && last.plan().effect().isBroad() ? last.plan().effect() : Effect.ANY_TABLE;
  }

  Reason refusal() {
    Learned last = learned;
    return last == null || last.refusal() == Reason.NONE ? Reason.SESSION : last.refusal();
  }

  @Override
  public String sql() {
    return shape;
  }

  @Override
  public long hits() {
    return hits.sum();
  }

  @Override
  public long misses() {
    return misses.sum();
  }

  @Override
  public long passes() {
    return passes.sum();
  }

  @Override
  public List<String> follows() {
    Learned last = learned;
    return last == null
        ? List.of()
        : last.plan().reads().stream().map(String::valueOf).distinct().toList();
  }

  @Override
  public String reason() {
    Learned last = learned;
    String passed = reason.text();
    return !passed.isEmpty() || last == null ? passed : last.problem();
  }

  @Override
  public String toString() {
    String why = reason();
    return "%s: %d hits, %d misses, %d passed through; %s"
        .formatted(shape, hits(), misses(), passes(), why.isEmpty() ? "follows " + follows() : why);
  }
}
