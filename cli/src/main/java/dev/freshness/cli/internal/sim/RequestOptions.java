package dev.freshness.cli.internal.sim;

import static dev.freshness.cli.internal.sim.Usage.require;
import static dev.freshness.cli.internal.sim.Usage.within;
import static java.util.Objects.requireNonNullElse;

import dev.freshness.sim.internal.trace.Trace;
import dev.freshness.sim.internal.trace.TraceFile;
import dev.freshness.sim.internal.workload.Lifetimes;
import dev.freshness.sim.internal.workload.Synthetic;
import dev.freshness.sim.internal.workload.Workload;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The options that say where the requests come from. */
final class RequestOptions {
  /** Virtual time is a long of nanoseconds. */
  private static final double MOST_SECONDS = 1e9;

  @Option(
      names = "--trace",
      paramLabel = "FILE",
      description = "A trace, as CSV or the like; may be gzip or zstd.")
  private @Nullable Path file;

  @Mixin private FormatOptions format;

  @Option(
      names = "--workload",
      paramLabel = "NAME",
      description =
          "poisson, mix, swap, twitter-52, twitter-14, twitter-49, twitter-12, orders, sessions or posts.")
  private @Nullable String workload;

  @Option(names = "--keys", paramLabel = "N", description = "The workload's keys.")
  private @Nullable Integer keys;

  @Option(names = "--zipf", paramLabel = "S", description = "Its Zipf exponent.")
  private @Nullable Double zipf;

  @Option(
      names = "--rate",
      paramLabel = "N",
      description = "Its requests a second; also for a trace without times.")
  private @Nullable Double rate;

  @Option(
      names = "--reads",
      paramLabel = "SHARE",
      split = ",",
      description = "Its share of reads; two for mix and swap.")
  private @Nullable List<String> reads;

  @Option(names = "--requests", paramLabel = "N", description = "Its length. Default: 1000000.")
  private @Nullable Long requests;

  @Option(names = "--seed", paramLabel = "N", description = "Its random seed. Default: 1.")
  private @Nullable Long seed;

  @Nullable Path file() {
    return file;
  }

  Trace trace() {
    if (file == null) {
      require(workload != null, "give --trace FILE or --workload NAME; see freshness sim --help");
      format.requireNone();
      Synthetic named =
          Usage.parse("--workload", requireNonNullElse(workload, ""), Synthetic::named);
      return withLength(
          named instanceof Workload zipfian ? adjusted(zipfian) : adjusted((Lifetimes) named));
    }
    require(workload == null, "give --trace or --workload, not both");
    require(
        keys == null && zipf == null && reads == null && requests == null && seed == null,
        "--keys, --zipf, --reads, --requests and --seed go with --workload, not with --trace");
    return traceFile(file);
  }

  Map<String, Trace> tracesForFigures() {
    require(rate == null || file != null, "with --figures, --rate is for a --trace without times");
    Map<String, Trace> traces = new LinkedHashMap<>();
    if (file != null) {
      require(
          !Files.exists(file) || Files.isRegularFile(file),
          file + ": --figures reads a trace several times, so it must be an ordinary file");
      Trace trace = traceFile(file);
      traces.put(title(trace), trace);
    } else {
      format.requireNone();
    }
    for (String name : List.of("poisson", "mix", "twitter-52", "twitter-14")) {
      Synthetic standard = withLength(Workload.named(name));
      traces.put(title(standard), standard);
    }
    return traces;
  }

  static String title(Trace trace) {
    return trace instanceof TraceFile traceFile
        ? String.valueOf(traceFile.path().getFileName())
        : ((Synthetic) trace).title();
  }

  private Trace traceFile(Path path) {
    return new TraceFile(
        path, format.hints(rate == null ? OptionalDouble.empty() : OptionalDouble.of(rate(rate))));
  }

  private static double rate(double perSecond) {
    return within("--rate", perSecond, 0.001, 1e8);
  }

  private Workload adjusted(Workload standard) {
    List<Double> shares =
        reads == null
            ? standard.readShares()
            : reads.stream().map(share -> Usage.share("--reads", share)).toList();
    int groups = standard.readShares().size();
    require(
        shares.size() == groups,
        "--reads takes %s for %s"
            .formatted(
                groups == 1 ? "one share" : "two shares, such as 0.9,0.1,", standard.name()));
    return standard
        .withKeys(
            (int) within("--keys", requireNonNullElse(keys, standard.keys()), groups, 1e8),
            within("--zipf", requireNonNullElse(zipf, standard.zipf()), 0, 10))
        .withTraffic(rate(requireNonNullElse(rate, standard.rate())), shares);
  }

  private Lifetimes adjusted(Lifetimes standard) {
    require(
        keys == null && zipf == null && reads == null,
        "--keys, --zipf and --reads do not go with "
            + standard.name()
            + ", whose rows come and go");
    return standard.withRate(rate(requireNonNullElse(rate, standard.rate())));
  }

  private Synthetic withLength(Synthetic standard) {
    long count = requireNonNullElse(requests, standard.requests());
    within("--requests", (double) count, 1, Math.floor(MOST_SECONDS * standard.rate()));
    return standard.withRequests(count, requireNonNullElse(seed, standard.seed()));
  }
}
