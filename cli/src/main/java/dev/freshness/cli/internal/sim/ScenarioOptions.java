package dev.freshness.cli.internal.sim;

import static dev.freshness.cli.internal.sim.Usage.require;
import static dev.freshness.cli.internal.sim.Usage.within;

import dev.freshness.broker.internal.policy.Costs;
import dev.freshness.config.internal.Units;
import dev.freshness.sim.internal.eviction.Capacity;
import dev.freshness.sim.internal.eviction.Eviction;
import dev.freshness.sim.internal.replay.Result;
import dev.freshness.sim.internal.replay.Scenario;
import dev.freshness.sim.internal.replay.Strategy;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that say what to simulate. */
final class ScenarioOptions {
  private static final Duration TIGHTEST = Duration.ofMillis(1);
  private static final Duration LOOSEST = Duration.ofHours(24);
  private static final double GREATEST_COST = 1e12;

  @Option(
      names = "--bound",
      paramLabel = "T",
      split = ",",
      defaultValue = "1s",
      description = "One or more bounds, such as 100ms,1s. Default: 1s.")
  private List<Duration> bounds = List.of();

  @Option(names = "--ttl", paramLabel = "T", description = "The TTL that you have now, to compare.")
  private @Nullable Duration ttl;

  @Option(
      names = "--policy",
      paramLabel = "NAME",
      split = ",",
      description = {
        "The broker's settings are adaptive, watched-update and watched-invalidate.",
        "The paper has ttl-expiry, ttl-polling, update, invalidate, adaptive-paper and optimal.",
        "Default: all of those. On request: adaptive-ttl."
      })
  private @Nullable List<String> policies;

  @Option(
      names = "--costs",
      paramLabel = "COSTS",
      description =
          "Of an update, an invalidate, a miss and serving a read. Default: u=4,i=1,m=10,h=1.")
  private @Nullable String costs;

  @Option(
      names = "--slo",
      paramLabel = "SHARE",
      description = "A ceiling on the stale-miss ratio, such as 0.01.")
  private @Nullable String slo;

  @Option(
      names = "--agents",
      paramLabel = "N",
      description = "The caches among which reads are spread. Default: 1.")
  private int agents = 1;

  @Option(
      names = "--capacity",
      paramLabel = "SIZE",
      description = "Of each cache, in entries (10000) or bytes (64MiB). Default: unlimited.")
  private @Nullable String capacity;

  @Option(
      names = "--eviction",
      paramLabel = "NAME",
      split = ",",
      description = "One or more of lru, lfu, gds, gdsf and tinylfu. Default: lru.")
  private @Nullable List<Eviction> evictions;

  Scenario scenario() {
    bounds.forEach(bound -> requireUsable("--bound", bound));
    if (ttl != null) {
      requireUsable("--ttl", ttl);
    }
    require(evictions == null || capacity != null, "--eviction needs a --capacity");
    List<Strategy> strategies =
        policies == null
            ? Strategy.DEFAULTS
            : policies.stream().map(it -> Usage.parse("--policy", it, Strategy::labelled)).toList();
    Map<String, Double> given = costs == null ? Map.of() : parseCosts(costs);
    Costs usual = Scenario.USUAL_COSTS;
    return new Scenario(
        distinct("--policy", strategies),
        distinct("--bound", bounds),
        new Costs(
            given.getOrDefault("u", usual.update()),
            given.getOrDefault("i", usual.invalidate()),
            given.getOrDefault("m", usual.miss())),
        within("--costs: h", given.getOrDefault("h", 1.0), 1 / GREATEST_COST, GREATEST_COST),
        slo == null ? OptionalDouble.empty() : OptionalDouble.of(Usage.share("--slo", slo)),
        (int) within("--agents", agents, 1, 10_000),
        capacity == null ? null : Usage.parse("--capacity", capacity, ScenarioOptions::capacity),
        evictions == null ? List.of(Eviction.LRU) : distinct("--eviction", evictions),
        ttl);
  }

  /**
   * Returns the results in the order of JSON and CSV. Programs find the default rows by their
   * places, so the broker's fixed modes come after all the others.
   */
  List<Result> forPrograms(List<Result> results) {
    return policies != null
        ? results
        : results.stream()
            .sorted(Comparator.comparing(result -> !Strategy.PAPER.contains(result.strategy())))
            .toList();
  }

  private static void requireUsable(String option, Duration length) {
    require(
        length.compareTo(TIGHTEST) >= 0 && length.compareTo(LOOSEST) <= 0,
        option + " must be from 1ms to 24h");
  }

  private static <T> List<T> distinct(String option, List<T> values) {
    require(!values.isEmpty(), option + " needs a value");
    return values.stream().distinct().toList();
  }

  private static Map<String, Double> parseCosts(String text) {
    Map<String, Double> costs = new HashMap<>();
    for (String term : text.split(",", -1)) {
      String[] sides = term.split("=", -1);
      String name = sides[0].strip();
      require(
          sides.length == 2 && Set.of("u", "i", "m", "h").contains(name),
          "--costs: expected the likes of u=4,i=1,m=10, but found '" + term + "'");
      String option = "--costs: " + name;
      double cost = Usage.parse(option, sides[1].strip(), BigDecimal::new).doubleValue();
      require(
          costs.put(name, within(option, cost, 0, GREATEST_COST)) == null,
          option + " is given twice");
    }
    return costs;
  }

  private static Capacity capacity(String text) {
    boolean inBytes = text.chars().anyMatch(Character::isLetter);
    if (!text.matches("\\d+|.*[bB]") || Units.parseBytes(text) == 0) {
      throw new IllegalArgumentException(
          "expected entries, such as 10000, or a size such as 64MiB");
    }
    return new Capacity(Units.parseBytes(text), inBytes);
  }
}
