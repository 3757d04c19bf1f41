package dev.freshness.bench.internal.mesh;

import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.freshness.agent.internal.core.AgentCore;
import dev.freshness.agent.internal.core.context.AgentSettings;
import dev.freshness.agent.internal.core.context.Environment;
import dev.freshness.agent.internal.core.context.Transport;
import dev.freshness.agent.internal.host.AgentHost;
import dev.freshness.response.internal.Answer;
import dev.freshness.response.internal.Dependency;
import dev.freshness.response.internal.Digest;
import dev.freshness.response.internal.Fetched;
import dev.freshness.response.internal.Query;
import dev.freshness.response.internal.ResponseCache;
import dev.freshness.response.internal.Rule;
import dev.freshness.response.internal.Ttl;
import dev.freshness.response.internal.TtlEstimator;
import dev.freshness.response.internal.Verdict;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * One run of the value service of Larsson and others, on virtual time. A client updates one value
 * and queries it through the cache that the interceptor and the sidecar use. The server's estimate
 * travels in whole seconds, as {@code max-age} does.
 */
final class ValueService implements Environment {
  static final long HOP_NANOS = 500_000;

  private static final long PERIOD_NANOS = SECONDS.toNanos(1800);
  private static final Digest REQUEST = Digest.builder().add("GetValue").build();

  /** A rate per second that goes from its least to its most and back once in a run. */
  private record Rate(double least, double most, double phase) {
    double at(long nanos) {
      double wave = Math.sin(2 * Math.PI * nanos / PERIOD_NANOS + phase);
      return least + (most - least) * (1 + wave) / 2;
    }
  }

  /** What a run, or several, counted. */
  record Counts(long queries, long cached, long wrong, long overBound, long frames) {
    Counts plus(Counts o) {
      return new Counts(
          queries + o.queries,
          cached + o.cached,
          wrong + o.wrong,
          overBound + o.overBound,
          frames + o.frames);
    }

    double reduction() {
      return (double) cached / queries;
    }

    double errorFraction() {
      return (double) wrong / queries;
    }
  }

  private final Timeline time = new Timeline();
  private final Timeline.Alarm alarm;
  private final AgentCore agent;
  private final ResponseCache<Integer> cache;
  private final @Nullable TtlEstimator estimator;
  private final @Nullable VirtualBroker broker;
  private final long boundNanos;
  private final long roundingNanos;

  /** When each value was replaced. The current value is the list's size. */
  private final List<Long> replacedNanos = new ArrayList<>();

  private Counts counts = new Counts(0, 0, 0, 0, 0);
  private long asked;

  private ValueService(Setup setup) {
    Duration bound = setup.bound();
    Ttl ttl = setup.ttl();
    boundNanos = bound == null ? PERIOD_NANOS : bound.toNanos();
    roundingNanos = setup.roundsToNearest() ? SECONDS.toNanos(1) / 2 : 0;
    broker = bound == null ? null : new VirtualBroker(time, bound);
    estimator = ttl == null ? null : new TtlEstimator(ttl, 1, time::now);
    List<String> brokers = bound == null ? List.of() : List.of("broker");
    agent =
        new AgentCore(
            new AgentSettings("client", brokers, 32, 1_000, Duration.ofMinutes(1)),
            this,
            new SplittableRandom(0));
    alarm = time.new Alarm(agent::tick);
    Rule rule =
        bound == null
            ? Rule.of(Ttl.origin(Ttl.DEFAULT_MAX))
            : Rule.of(List.of(new Rule.Binding(VirtualBroker.KEYSPACE, List.of())));
    cache =
        ResponseCache.on(
            new AgentHost(agent, task -> time.after(0, task), time::now),
            "responses",
            rule,
            1 << 20);
  }

  /** Runs one period, with the updates' rate shifted by this many radians from the queries'. */
  static Counts run(Setup setup, double phase, long seed) {
    ValueService service = new ValueService(setup);
    SplittableRandom random = new SplittableRandom(seed);
    // Once the source has started.
    service.time.after(10 * HOP_NANOS, service.agent::tick);
    service.repeat(new Rate(1, 10, 0), random.split(), service::query);
    service.repeat(new Rate(0.05, 1.1, phase), random.split(), service::update);
    service.time.runUntil(PERIOD_NANOS + SECONDS.toNanos(1));
    if (service.counts.queries != service.asked) {
      throw new IllegalStateException("a query of " + setup.name() + " was never answered");
    }
    long frames = service.broker == null ? 0 : service.broker.frames();
    return service.counts.plus(new Counts(0, 0, 0, 0, frames));
  }

  /** A Poisson process: each delay is drawn at the rate of the moment. */
  private void repeat(Rate rate, SplittableRandom random, Runnable action) {
    long delay = (long) (random.nextExponential() / rate.at(time.now()) * 1e9);
    if (time.now() + delay < PERIOD_NANOS) {
      time.after(
          delay,
          () -> {
            action.run();
            repeat(rate, random, action);
          });
    }
  }

  private void update() {
    replacedNanos.add(time.now());
    if (broker != null) {
      broker.committed();
    }
  }

  private void query() {
    asked++;
    long startNanos = time.now();
    int expected = replacedNanos.size();
    var unused =
        cache
            .read(new GetValue())
            .thenAccept(
                answer -> {
                  boolean cached = answer instanceof Answer.Stored;
                  int got =
                      answer instanceof Answer.Stored<Integer, Reply> stored
                          ? stored.value()
                          : ((Answer.Own<Integer, Reply>) answer).fetched().value;
                  boolean wrong = got < expected;
                  boolean over = wrong && startNanos - replacedNanos.get(got) > boundNanos;
                  counts = counts.plus(new Counts(1, one(cached), one(wrong), one(over), 0));
                });
  }

  private static int one(boolean counted) {
    return counted ? 1 : 0;
  }

  private record Reply(int value, Verdict<Integer> verdict) implements Fetched<Integer> {
    @Override
    public void discard() {}
  }

  private final class GetValue implements Query<Integer, Reply> {
    @Override
    public Digest key() {
      return REQUEST;
    }

    @Override
    public List<Dependency> dependencies() {
      return broker == null
          ? List.of()
          : List.of(new Dependency(VirtualBroker.KEYSPACE, List.of()));
    }

    @Override
    public boolean accepts(Integer stored, boolean stale) {
      return true;
    }

    @Override
    public CompletableFuture<Reply> fetch(@Nullable Integer previous) {
      CompletableFuture<Reply> reply = new CompletableFuture<>();
      time.after(HOP_NANOS, () -> serve(reply));
      return reply;
    }

    private void serve(CompletableFuture<Reply> reply) {
      int value = replacedNanos.size();
      Digest digest = new Digest(value, 0, 0, 0);
      OptionalLong maxAge = OptionalLong.empty();
      if (estimator != null) {
        long estimate = estimator.observe(REQUEST, () -> digest) + roundingNanos;
        maxAge = OptionalLong.of(SECONDS.toNanos(NANOSECONDS.toSeconds(estimate)));
      }
      long ttl = cache.ttlNanos(REQUEST, () -> digest, maxAge, OptionalLong.empty()).orElse(0);
      Verdict<Integer> verdict =
          ttl == 0 ? new Verdict.Private<>() : new Verdict.Keep<>(value, Integer.BYTES, ttl);
      time.after(HOP_NANOS, () -> reply.complete(new Reply(value, verdict)));
    }
  }

  @Override
  public long nanos() {
    return time.now();
  }

  @Override
  public void wakeAt(long nanos) {
    alarm.set(nanos);
  }

  @Override
  public Transport connect(String address, Transport.Listener listener) {
    return Objects.requireNonNull(broker).connect(listener);
  }
}
