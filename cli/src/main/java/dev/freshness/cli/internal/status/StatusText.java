package dev.freshness.cli.internal.status;

import static java.util.stream.Collectors.joining;

import dev.freshness.broker.internal.admin.StatusReport;
import java.io.PrintWriter;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** A status, for a terminal. */
final class StatusText {
  private static final int MAX_HOT_KEYS = 5;

  private final PrintWriter out;

  StatusText(PrintWriter out) {
    this.out = out;
  }

  void print(StatusReport status) {
    line(status.ready() ? "Ready" : "Not ready: " + status.problem());
    if (status.configProblem() != null) {
      line("The changed file is refused: " + status.configProblem());
    }
    fact("up", time(status.uptimeSeconds()));
    fact("mark round trip", time(status.source().markRoundTripSeconds()));
    fact("WAL held", bytes(status.source().retainedLogBytes()));
    for (StatusReport.Limit limit : status.limits()) {
      if (limit.timesPassed() > 0) {
        fact("limit passed", limit.name() + ", " + count(limit.timesPassed()) + " times");
      }
    }
    status.keyspaces().forEach(this::print);
    line("");
    line("Agents: " + count(status.agents().size()));
    status.agents().forEach(this::print);
  }

  private void print(StatusReport.Keyspace k) {
    line("");
    line("Keyspace " + k.name() + " (" + k.table() + "): " + state(k.state(), k.reason()));
    fact("watermark age", time(k.watermarkAgeSeconds()) + ", bound " + time(k.boundSeconds()));
    Double slo = k.maxStaleMissRatio();
    fact(
        "stale misses", percent(k.staleMissRatio()) + (slo == null ? "" : ", SLO " + percent(slo)));
    long reads = k.readsSaved() + k.staleMisses() + k.coldMisses();
    fact("reads saved", count(k.readsSaved()) + " of " + count(reads));
    fact("watches", count(k.watches()));
    fact(
        "sent",
        "%s updates, %s invalidates, %s resets"
            .formatted(count(k.updates()), count(k.invalidates()), count(k.resets())));
    StatusReport.Costs costs = k.costs();
    fact("policy", k.policy() + ", bottleneck " + k.bottleneck());
    fact(
        "costs",
        "update %s, invalidate %s, miss %s (%s)"
            .formatted(
                rounded(costs.update()),
                rounded(costs.invalidate()),
                rounded(costs.miss()),
                costs.unit()));
    List<StatusReport.HotKey> hotKeys = k.hotKeys().stream().limit(MAX_HOT_KEYS).toList();
    for (StatusReport.HotKey hot : hotKeys) {
      fact(
          "hot key", hot.key() + ": E[W] " + rounded(hot.expectedWrites()) + ", " + hot.decision());
    }
  }

  private void print(StatusReport.Agent agent) {
    line(
        "  %s at %s %s: %s; lag %s, %s watches"
            .formatted(
                agent.name(),
                agent.address(),
                agent.keyspaces(),
                state(agent.state(), agent.reason()),
                time(agent.lagSeconds()),
                count(agent.watches())));
  }

  private void fact(String name, String value) {
    line("  %-16s %s".formatted(name, value));
  }

  private void line(String text) {
    out.println(printable(text));
  }

  /** Keys and agents' names are others' text, and must not steer the terminal. */
  static String printable(String text) {
    return text.codePoints()
        .mapToObj(
            c ->
                Character.isISOControl(c) || Character.getType(c) == Character.FORMAT
                    ? "\\u%04x".formatted(c)
                    : Character.toString(c))
        .collect(joining());
  }

  private static String state(String state, @Nullable String reason) {
    return state.equals(StatusReport.TTL) ? "on TTL: " + reason : state;
  }

  private static String time(@Nullable Double seconds) {
    if (seconds == null) {
      return "unknown";
    }
    if (seconds < 1) {
      return rounded(seconds * 1000) + " ms";
    }
    return seconds < 1000 ? rounded(seconds) + " s" : rounded(seconds / 3600) + " h";
  }

  private static String bytes(@Nullable Long bytes) {
    if (bytes == null) {
      return "unknown";
    }
    return bytes < 1 << 20 ? rounded(bytes / 1024.0) + " KiB" : rounded(bytes / 1048576.0) + " MiB";
  }

  private static String percent(double ratio) {
    return rounded(ratio * 100) + "%";
  }

  private static String count(long count) {
    return String.format(Locale.ROOT, "%,d", count);
  }

  private static String rounded(double number) {
    return Double.isFinite(number)
        ? new BigDecimal(number, new MathContext(3)).stripTrailingZeros().toPlainString()
        : Double.toString(number);
  }
}
