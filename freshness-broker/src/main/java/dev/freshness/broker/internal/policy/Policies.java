package dev.freshness.broker.internal.policy;

import dev.freshness.sketch.internal.Counters;
import dev.freshness.sketch.internal.Estimator;
import java.nio.file.Path;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * Makes the policy of each keyspace of one broker. They share one sketch, so one thread at a time
 * may call any of them.
 */
public final class Policies implements Function<PolicySettings, Policy> {
  /** The size of a broker's sketch, unless that is more than a 64th of its heap. */
  public static final long SKETCH_BYTES = 16 << 20;

  private static final int SAMPLE_SIZE = 8192;

  private final Counters counters;
  private final int sampleSize;
  private final Supplier<HostLoad> host;
  private int keyspaces;

  private Policies(Counters counters, int sampleSize, Supplier<HostLoad> host) {
    this.counters = counters;
    this.sampleSize = sampleSize;
    this.host = host;
  }

  /** Returns the policies of a running broker, which look at the load of its host. */
  public static Policies live() {
    long bytes = Math.min(SKETCH_BYTES, Runtime.getRuntime().maxMemory() / 64);
    return new Policies(Counters.topK(bytes), SAMPLE_SIZE, new HostMonitor(Path.of("/")));
  }

  /** Returns policies that do no I/O, are deterministic, and cost next to nothing to make. */
  public static Policies small() {
    return new Policies(Counters.topK(0), 8, () -> HostLoad.IDLE);
  }

  /** Returns the policies of a running broker on an idle host, with the given counters. */
  public static Policies using(Counters counters) {
    return new Policies(counters, SAMPLE_SIZE, () -> HostLoad.IDLE);
  }

  @Override
  public Policy apply(PolicySettings settings) {
    return new KeyspacePolicy(settings, new Estimator(counters, keyspaces++, sampleSize), host);
  }
}
