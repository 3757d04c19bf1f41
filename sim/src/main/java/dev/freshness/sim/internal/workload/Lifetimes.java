package dev.freshness.sim.internal.workload;

import dev.freshness.sim.internal.trace.Trace;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.SplittableRandom;

/**
 * Rows that are inserted, read and written while they are young, and then forgotten. Rows come as a
 * Poisson process. So do each row's reads and writes, at rates that decay with its age.
 *
 * @param skew the standard deviation of the logarithm of a row's popularity, which scales its reads
 * @param rate requests a second, once the first rows have grown old
 */
public record Lifetimes(
    String name, Use reads, Use writes, double skew, double rate, long requests, long seed)
    implements Synthetic {

  private static final int BYTES = 100;

  static final List<Lifetimes> BUILT_IN =
      List.of(
          builtIn("orders", new Use(3, 5), new Use(4, 20), 0),
          builtIn("sessions", new Use(8, 30), new Use(6, 30), 0.5),
          builtIn("posts", new Use(4, 10), new Use(2, 40), 1.5));

  /** How many requests of one kind a row gets on average, and its mean age at those. */
  public record Use(double count, double ageSeconds) {}

  private record Request(long nanos, long key, boolean write) {}

  private static Lifetimes builtIn(String name, Use reads, Use writes, double skew) {
    return new Lifetimes(name, reads, writes, skew, 100, USUAL_REQUESTS, 1);
  }

  public Lifetimes withRate(double perSecond) {
    return new Lifetimes(name, reads, writes, skew, perSecond, requests, seed);
  }

  @Override
  public Lifetimes withRequests(long count, long randomSeed) {
    return new Lifetimes(name, reads, writes, skew, rate, count, randomSeed);
  }

  @Override
  public void play(Trace.Listener listener) {
    SplittableRandom random = new SplittableRandom(seed);
    PriorityQueue<Request> due = new PriorityQueue<>(Comparator.comparingLong(Request::nanos));
    double nanosPerRow = 1e9 * (1 + reads.count + writes.count) / rate;
    long rows = 0;
    long bornNanos = 0;
    for (long played = 0; played < requests; played++) {
      if (due.isEmpty() || bornNanos <= due.element().nanos) {
        listener.request(bornNanos, rows, true, BYTES);
        double popularity = Math.exp(skew * random.nextGaussian() - skew * skew / 2);
        for (boolean write : new boolean[] {false, true}) {
          Use use = write ? writes : reads;
          double mean = write ? use.count : use.count * popularity;
          for (double sum = random.nextExponential(); sum < mean; sum += random.nextExponential()) {
            long ageNanos = Math.round(random.nextExponential() * use.ageSeconds * 1e9);
            due.add(new Request(bornNanos + ageNanos, rows, write));
          }
        }
        rows++;
        bornNanos += Math.round(random.nextExponential() * nanosPerRow);
      } else {
        Request next = due.remove();
        listener.request(next.nanos, next.key, next.write, BYTES);
      }
      if (played % 16_384 == 0) {
        listener.progress((double) played / requests);
      }
    }
  }
}
