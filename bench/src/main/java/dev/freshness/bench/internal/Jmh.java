package dev.freshness.bench.internal;

import java.time.Duration;
import java.util.regex.Pattern;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.ChainedOptionsBuilder;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;

/** Runs one JMH benchmark in one forked JVM, and prints nothing. */
public final class Jmh {
  private static final TimeValue ITERATION = TimeValue.milliseconds(500);

  private Jmh() {}

  /** Returns the options for a method that is warmed up and then measured, each for this long. */
  public static ChainedOptionsBuilder options(Class<?> type, String method, Duration each) {
    int iterations = (int) Math.max(1, each.toMillis() / ITERATION.getTime());
    return new OptionsBuilder()
        .include(Pattern.quote(type.getName() + "." + method) + "$")
        .forks(1)
        .jvmArgsAppend("-Xms1g", "-Xmx1g", "-XX:+AlwaysPreTouch", "-DFRESHNESS_LOG=OFF")
        .warmupIterations(iterations)
        .warmupTime(ITERATION)
        .measurementIterations(iterations)
        .measurementTime(ITERATION)
        .shouldFailOnError(true)
        .verbosity(VerboseMode.SILENT);
  }

  public static RunResult run(ChainedOptionsBuilder options) throws RunnerException {
    return new Runner(options.build()).runSingle();
  }

  /** Returns the median of the iterations. */
  public static double score(RunResult result) {
    return result.getPrimaryResult().getStatistics().getPercentile(50);
  }
}
