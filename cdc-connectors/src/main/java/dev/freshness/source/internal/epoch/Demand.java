package dev.freshness.source.internal.epoch;

import dev.freshness.source.internal.Capture;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;

/** What the broker has asked of a source. It outlives epochs. */
final class Demand {
  final LongAdder queries = new LongAdder();

  private volatile List<CaptureRequest> requests = List.of();
  private long serials;
  private boolean wanted;
  private OptionalLong markId = OptionalLong.empty();

  List<CaptureRequest> requests() {
    return requests;
  }

  synchronized void recapture(List<Capture> captures) {
    Map<String, CaptureRequest> previous = new HashMap<>();
    requests.forEach(request -> previous.put(request.capture().keyspace(), request));
    List<CaptureRequest> next = new ArrayList<>();
    for (Capture capture : captures) {
      CaptureRequest old = previous.get(capture.keyspace());
      boolean same = old != null && old.capture().sameData(capture);
      next.add(new CaptureRequest(capture, old != null && same ? old.serial() : ++serials));
    }
    requests = List.copyOf(next);
    wake();
  }

  /** A later id replaces one that is still waiting, since its mark proves more. */
  synchronized void mark(long id) {
    markId = OptionalLong.of(id);
    wake();
  }

  synchronized void wake() {
    wanted = true;
    notifyAll();
  }

  synchronized Optional<MarkRequest> await(Duration timeout) throws InterruptedException {
    long deadline = System.nanoTime() + timeout.toNanos();
    while (!wanted) {
      long left = deadline - System.nanoTime();
      if (left <= 0) {
        return Optional.empty();
      }
      TimeUnit.NANOSECONDS.timedWait(this, left);
    }
    MarkRequest request = new MarkRequest(markId);
    wanted = false;
    markId = OptionalLong.empty();
    return Optional.of(request);
  }
}
