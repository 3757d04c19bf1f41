package dev.freshness.sim.internal.workload;

import dev.freshness.sim.internal.trace.Trace;
import java.util.List;
import java.util.stream.Stream;

/** Requests that are made up from a seed: what the {@code sim} command calls a workload. */
public sealed interface Synthetic extends Trace permits Workload, Lifetimes {
  long USUAL_REQUESTS = 1_000_000;

  static List<Synthetic> builtIn() {
    return Stream.<Synthetic>concat(Workload.BUILT_IN.stream(), Lifetimes.BUILT_IN.stream())
        .toList();
  }

  /**
   * Returns a built-in workload.
   *
   * @throws IllegalArgumentException naming those that there are
   */
  static Synthetic named(String name) {
    List<String> names = builtIn().stream().map(Synthetic::name).toList();
    return builtIn().stream()
        .filter(workload -> workload.name().equalsIgnoreCase(name))
        .findFirst()
        .orElseThrow(
            () -> new IllegalArgumentException("expected one of " + String.join(", ", names)));
  }

  String name();

  /** Returns the requests a second. */
  double rate();

  long requests();

  long seed();

  Synthetic withRequests(long count, long randomSeed);

  /** Returns the name, with the warning that these are not real requests. */
  default String title() {
    return name() + " (synthetic)";
  }
}
