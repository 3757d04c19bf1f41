package dev.freshness.broker.internal.core;

import dev.freshness.protocol.internal.Protocol;
import dev.freshness.protocol.internal.wire.Watermark;
import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/**
 * Carries a mark's time over to one agent's clock. A reading that arrived before the mark was
 * issued proves a lower bound, and the reading that was quickest on the wire proves the best one.
 */
final class Echoes {
  private static final int MAX_KEPT = 16;

  private record Echo(long agentNanos, long arrivedNanos, long nextMark) {}

  /** Oldest first. Each proves more than the one before, for marks from its nextMark on. */
  private final ArrayDeque<Echo> echoes = new ArrayDeque<>(4);

  void add(long agentNanos, long nowNanos, long nextMark) {
    Echo last = echoes.peekLast();
    if (last != null) {
      if (agentNanos - Protocol.watermark(last.agentNanos, nowNanos - last.arrivedNanos) < 0) {
        return;
      }
      if (last.nextMark == nextMark || echoes.size() == MAX_KEPT) {
        echoes.removeLast();
      }
    }
    echoes.addLast(new Echo(agentNanos, nowNanos, nextMark));
  }

  /** Returns null if the mark is older than every reading. Marks must be asked for in order. */
  @Nullable Watermark watermark(Marks.Mark mark) {
    Echo best = null;
    while (!echoes.isEmpty() && echoes.getFirst().nextMark <= mark.id()) {
      best = echoes.removeFirst();
    }
    if (best == null) {
      return null;
    }
    echoes.addFirst(best);
    return Watermark.newBuilder()
        .setEchoNanos(best.agentNanos)
        .setElapsedNanos(mark.issuedNanos() - best.arrivedNanos)
        .build();
  }
}
