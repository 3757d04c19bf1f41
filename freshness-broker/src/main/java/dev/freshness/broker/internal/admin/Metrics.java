package dev.freshness.broker.internal.admin;

import dev.freshness.broker.internal.admin.StatusReport.Keyspace;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.core.instrument.binder.system.ProcessorMetrics;
import io.micrometer.core.instrument.binder.system.UptimeMetrics;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The status as Prometheus metrics. Labels come from the broker's file, from fixed lists or from
 * the limited number of keyspaces on demand, never from rows, so the number of series is bounded.
 */
final class Metrics {
  private record Series(String name, Tags tags) {}

  private final PrometheusMeterRegistry registry =
      new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
  private final Map<Series, Meter> meters = new HashMap<>();
  private final Map<Series, Double> values = new HashMap<>();

  Metrics() {
    new JvmMemoryMetrics().bindTo(registry);
    new ProcessorMetrics().bindTo(registry);
    new UptimeMetrics().bindTo(registry);
  }

  synchronized String scrape(StatusReport status) {
    values.clear();
    broker(status);
    status.keyspaces().forEach(this::keyspace);
    meters.entrySet().stream()
        .filter(meter -> !values.containsKey(meter.getKey()))
        .forEach(gone -> registry.remove(gone.getValue()));
    meters.keySet().retainAll(values.keySet());
    return registry.scrape();
  }

  private void broker(StatusReport status) {
    Tags none = Tags.empty();
    StatusReport.Source source = status.source();
    gauge("ready", none, flag(status.ready()), "1 while marks come back");
    gauge(
        "config.refused",
        none,
        flag(status.configProblem() != null),
        "1 while the file is refused");
    counter("marks", none, source.marks(), "Marks issued");
    gauge("mark.round.trip.seconds", none, source.markRoundTripSeconds(), "Of the latest mark");
    counter("source.queries", none, source.queries(), "Queries and marks sent to the database");
    gauge("retained.log.bytes", none, source.retainedLogBytes(), "WAL held for this broker");
    Long unreadable = source.unreadableRecords();
    if (unreadable != null) {
      counter("unreadable.records", none, unreadable, "Records of a topic that could not be read");
    }
    counter("sent.bytes", none, status.sentBytes(), "Frames sent to agents");
    counter("refused.tokens", none, status.refusedTokens(), "Streams refused for their token");
    gauge("waiting.bytes", none, status.waitingBytes(), "Frames that wait for agents");
    for (String state : List.of(StatusReport.PROVEN, StatusReport.IDLE, StatusReport.TTL)) {
      long count = status.agents().stream().filter(agent -> agent.state().equals(state)).count();
      gauge("agents", Tags.of("state", state), count, "Connected agents");
    }
    for (StatusReport.Limit limit : status.limits()) {
      Tags tags = Tags.of("limit", limit.name());
      gauge("limit", tags, limit.value(), "The limit in force");
      counter("limit.passed", tags, limit.timesPassed(), "Times that the limit was passed");
    }
  }

  private void keyspace(Keyspace k) {
    Tags tags = Tags.of("keyspace", k.name());
    gauge("on.ttl", tags, flag(k.state().equals(StatusReport.TTL)), "1 while it cannot be proven");
    gauge("bound.seconds", tags, k.boundSeconds(), "The bound");
    gauge(
        "watermark.age.seconds", tags, k.watermarkAgeSeconds(), "Since its latest mark was issued");
    gauge("subscribers", tags, k.subscribers(), "Caches that subscribe to it");
    gauge("watches", tags, k.watches(), "Cached entries that are covered");
    counter("changes", tags, k.changes(), "Changes read from the log");
    counter("batches", tags, k.batches(), "Batches cut");
    counter("updates", tags, k.updates(), "Rows pushed");
    counter("invalidates", tags, k.invalidates(), "Invalidates sent");
    counter("resets", tags, k.resets(), "Times that all its entries were dropped");
    counter("refused.watches", tags, k.refusedWatches(), "Watches refused");
    String reads = "Reads, as agents report them";
    counter("reads", tags.and("result", "hit"), k.readsSaved(), reads);
    counter("reads", tags.and("result", "stale_miss"), k.staleMisses(), reads);
    counter("reads", tags.and("result", "cold_miss"), k.coldMisses(), reads);
    gauge("stale.miss.ratio", tags, k.staleMissRatio(), "As agents have lately reported it");
    gauge("max.stale.miss.ratio", tags, k.maxStaleMissRatio(), "The SLO");
    gauge("bottleneck", tags.and("resource", k.bottleneck()), 1, "The bottleneck in force");
    Tags unit = tags.and("unit", k.costs().unit());
    String cost = "What the policy takes one of each to cost";
    gauge("cost", unit.and("of", "update"), k.costs().update(), cost);
    gauge("cost", unit.and("of", "invalidate"), k.costs().invalidate(), cost);
    gauge("cost", unit.and("of", "miss"), k.costs().miss(), cost);
  }

  /** A value that is not known has no series. */
  private void gauge(String name, Tags tags, @Nullable Number value, String help) {
    if (value != null) {
      set(
          name,
          tags,
          value,
          series ->
              Gauge.builder(series.name(), series, this::read)
                  .tags(tags)
                  .description(help)
                  .register(registry));
    }
  }

  private void counter(String name, Tags tags, long value, String help) {
    set(
        name,
        tags,
        value,
        series ->
            FunctionCounter.builder(series.name(), series, this::read)
                .tags(tags)
                .description(help)
                .register(registry));
  }

  private void set(String name, Tags tags, Number value, Function<Series, Meter> register) {
    Series series = new Series("freshness.broker." + name, tags);
    values.put(series, value.doubleValue());
    meters.computeIfAbsent(series, register);
  }

  private double read(Series series) {
    return values.getOrDefault(series, Double.NaN);
  }

  private static int flag(boolean set) {
    return set ? 1 : 0;
  }
}
