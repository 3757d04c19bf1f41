package dev.freshness.sim.internal.workload;

import java.util.List;
import java.util.SplittableRandom;
import org.apache.commons.rng.sampling.distribution.DiscreteSampler;
import org.apache.commons.rng.sampling.distribution.RejectionInversionZipfSampler;

/**
 * Poisson arrivals on keys of Zipf popularity. The keys form equal groups, each with its own
 * ranking, an equal part of the traffic and its own share of reads.
 *
 * @param rate requests a second, over all keys
 * @param readShares one for each group
 * @param swaps whether the groups exchange their read shares after half of the requests
 */
public record Workload(
    String name,
    int keys,
    double zipf,
    double rate,
    List<Double> readShares,
    boolean swaps,
    int bytes,
    long requests,
    long seed)
    implements Synthetic {

  /** Twitter has published no count of keys to go with the other parameters. */
  private static final int TWITTER_KEYS = 100_000;

  /** Mao et al.'s workloads, and stand-ins for clusters that Yang et al. (OSDI 2020) measured. */
  public static final List<Workload> BUILT_IN =
      List.of(
          paper("poisson", List.of(0.9), false),
          paper("mix", List.of(0.9, 0.1), false),
          paper("swap", List.of(0.9, 0.1), true),
          twitter(52, 24_250, 0.94, 1.21, 20 + 273),
          twitter(14, 5_810, 0.65, 1.30, 96 + 414),
          twitter(49, 1_250, 0.57, 1.51, 44 + 10_658),
          twitter(12, 4_360, 0.20, 0.30, 44 + 1_030));

  private static Workload paper(String name, List<Double> readShares, boolean swaps) {
    return new Workload(name, 1000, 1.3, 10, readShares, swaps, 100, USUAL_REQUESTS, 1);
  }

  private static Workload twitter(int cluster, double rate, double reads, double zipf, int bytes) {
    return new Workload(
        "twitter-" + cluster,
        TWITTER_KEYS,
        zipf,
        rate,
        List.of(reads),
        false,
        bytes,
        USUAL_REQUESTS,
        1);
  }

  /** Returns one of {@link #BUILT_IN}. */
  public static Workload named(String name) {
    return (Workload) Synthetic.named(name);
  }

  public Workload withKeys(int count, double exponent) {
    return new Workload(name, count, exponent, rate, readShares, swaps, bytes, requests, seed);
  }

  public Workload withTraffic(double perSecond, List<Double> shares) {
    return new Workload(name, keys, zipf, perSecond, shares, swaps, bytes, requests, seed);
  }

  @Override
  public Workload withRequests(long count, long randomSeed) {
    return new Workload(name, keys, zipf, rate, readShares, swaps, bytes, count, randomSeed);
  }

  int keysPerGroup() {
    return Math.max(1, keys / readShares.size());
  }

  @Override
  public void play(Listener listener) {
    SplittableRandom random = new SplittableRandom(seed);
    DiscreteSampler ranks =
        RejectionInversionZipfSampler.of(random::nextLong, keysPerGroup(), zipf);
    int groups = readShares.size();
    long nanos = 0;
    for (long request = 0; request < requests; request++) {
      nanos += Math.round(random.nextExponential() * 1e9 / rate);
      int group = random.nextInt(groups);
      int role = swaps && request >= requests / 2 ? groups - 1 - group : group;
      long key = (ranks.sample() - 1L) * groups + group;
      listener.request(nanos, key, random.nextDouble() >= readShares.get(role), bytes);
      if (request % 16_384 == 0) {
        listener.progress((double) request / requests);
      }
    }
  }
}
