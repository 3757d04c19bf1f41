package dev.freshness.response.internal;

import static dev.freshness.response.internal.Lifetime.UNLIMITED;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.freshness.agent.FreshCache;
import dev.freshness.agent.Read;
import dev.freshness.agent.spi.Fill;
import dev.freshness.agent.spi.Host;
import dev.freshness.agent.spi.HostedCache;
import java.time.Duration;
import java.util.EnumMap;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * The responses of one rule, in a derived cache of the agent. The agent supplies the hit rule,
 * single flight and the soft circuit breaker; {@link Reading} adds that not every result may be
 * shared.
 */
public final class ResponseCache<V> {
  /** The key, the entry with its parts and watch, and Caffeine's node. */
  private static final int ENTRY_OVERHEAD_BYTES = 512;

  private static final int MAX_UNSHARED_KEYS = 10_000;
  private static final Duration UNSHARED_MEMORY = Duration.ofMinutes(2);

  /**
   * A stored response.
   *
   * @param loadedNanos when the call that brought it from the origin began
   * @param generation how often the cache had been emptied when its load began
   */
  record Kept<V>(V value, int bytes, Lifetime lifetime, long loadedNanos, long generation) {
    /** One that is not reusable answers no caller unchecked. */
    boolean isReusable() {
      return lifetime.freshNanos() > 0;
    }
  }

  final HostedCache<Digest, Kept<V>> cache;
  final Executor workers;

  /**
   * The keys whose last response could not be shared, so that their callers do not queue behind one
   * another. One at a time, the one that sets the flag, goes through the cache to see if that has
   * changed.
   */
  final Cache<Digest, AtomicBoolean> unshared;

  /** The responses that may answer while their successors are being fetched. */
  final Map<Digest, Kept<V>> revalidating = new ConcurrentHashMap<>();

  private final Map<Digest, Integer> calls = new ConcurrentHashMap<>();
  private final AtomicLong generation = new AtomicLong();
  private final Floors floors = new Floors();
  private final LongSupplier clock;
  private final Rule rule;
  private final @Nullable TtlEstimator estimator;
  private final Map<Result, LongAdder> counts = new EnumMap<>(Result.class);

  public static <V> ResponseCache<V> on(Host agent, String name, Rule rule, long maxBytes) {
    return new ResponseCache<>(agent, name, rule, maxBytes);
  }

  private ResponseCache(Host agent, String name, Rule rule, long maxBytes) {
    this.workers = agent.executor();
    this.clock = agent::nanoTime;
    this.rule = rule;
    this.cache =
        agent
            .<Digest, Kept<V>>cache(name, Digest.class)
            .maximumWeight(maxBytes, (key, kept) -> kept.bytes() + ENTRY_OVERHEAD_BYTES)
            .loaderLag(rule.originLag())
            .serveStaleOnError(rule.staleOnError())
            .build();
    Ttl ttl = rule.ttl();
    estimator =
        ttl == null ? null : new TtlEstimator(ttl, TtlEstimator.DEFAULT_MAX_REQUESTS, clock);
    unshared =
        Caffeine.newBuilder()
            .maximumSize(MAX_UNSHARED_KEYS)
            .expireAfterAccess(UNSHARED_MEMORY)
            .ticker(clock::getAsLong)
            .executor(Runnable::run)
            .build();
    for (Result result : Result.values()) {
      counts.put(result, new LongAdder());
    }
    rule.bindings().forEach(binding -> agent.prepare(binding.keyspace()));
  }

  /**
   * Answers from the cache or from the origin. Cancelling the result affects no other caller. It
   * fails with a RejectedExecutionException if too many loads are waiting.
   */
  public <F extends Fetched<V>> CompletableFuture<Answer<V, F>> read(Query<V, F> query) {
    CompletableFuture<Answer<V, F>> answer = new CompletableFuture<>();
    Reading.Terms terms = new Reading.Terms(query.maxStalenessNanos(), false, false);
    new Reading<>(this, query, query.key(), terms, answer).run();
    return answer;
  }

  /** As {@link #read(Query)}, for a peer. What is stored comes as {@link Answer.Lent}. */
  public <F extends Fetched<V>> CompletableFuture<Answer<V, F>> lend(
      Query<V, F> query, long maxStalenessNanos) {
    CompletableFuture<Answer<V, F>> answer = new CompletableFuture<>();
    long staleness = Math.min(maxStalenessNanos, query.maxStalenessNanos());
    new Reading<>(this, query, query.key(), new Reading.Terms(staleness, true, false), answer)
        .run();
    return answer;
  }

  /** As {@link #read(Query)}, but always calls the origin, in its turn, and stores nothing. */
  public <F extends Fetched<V>> CompletableFuture<Answer<V, F>> readAlone(Query<V, F> query) {
    CompletableFuture<Answer<V, F>> answer = new CompletableFuture<>();
    new LoneCall<>(this, query, answer).run();
    return answer;
  }

  CompletableFuture<Read<Kept<V>>> read(Digest key, Fill<Kept<V>> fill, long maxStalenessNanos) {
    return cache.readAsync(
        key, fill, maxStalenessNanos == UNLIMITED ? null : Duration.ofNanos(maxStalenessNanos));
  }

  void noteCall(Digest key, CompletableFuture<?> call) {
    calls.merge(key, 1, Integer::sum);
    var unused =
        call.whenComplete(
            (result, failure) -> calls.computeIfPresent(key, (k, n) -> n == 1 ? null : n - 1));
  }

  /** Returns whether a request with this key is at the origin, and not merely queued for it. */
  public boolean isAtOrigin(Digest key) {
    return calls.containsKey(key);
  }

  long nanos() {
    return clock.getAsLong();
  }

  long generation() {
    return generation.get();
  }

  /** Returns the greatest age at which any response may answer the query, stale or not. */
  public long longestNanos(Query<V, ?> query) {
    return query.hasCredentials()
        ? Math.min(TimeUnit.NANOSECONDS.convert(rule.credentialsTtl()), UNLIMITED)
        : UNLIMITED;
  }

  /** Returns the response if it is at hand and fresh, and never calls the origin. */
  public @Nullable V peek(Query<V, ?> query) {
    V value = peek(query, query.key());
    Digest variant = value == null ? null : query.variantKey(value);
    if (variant != null) {
      value = peek(query, variant);
    }
    return value != null && query.variantKey(value) == null && query.accepts(value, false)
        ? value
        : null;
  }

  private @Nullable V peek(Query<V, ?> query, Digest key) {
    Kept<V> kept = cache.getIfFresh(key, null);
    return kept != null && kept.isReusable() && !isWrittenSince(query, kept) ? kept.value() : null;
  }

  /**
   * Returns the TTL of a response that may be stored: the rule's, or the origin's if that is less.
   *
   * @param stated the lifetime that the origin gave it
   * @param age how long caches on the way have held it, if it came from one
   * @return nothing if the response must not be stored after all
   */
  public OptionalLong ttlNanos(
      Digest request, Supplier<Digest> response, OptionalLong stated, OptionalLong age) {
    if (estimator == null) {
      // It may be older than a change that has already been delivered, and no watch would tell.
      return age.isPresent() ? OptionalLong.empty() : OptionalLong.of(stated.orElse(UNLIMITED));
    }
    boolean mustState = Objects.requireNonNull(rule.ttl()).kind() == Ttl.Kind.ORIGIN;
    long lifetime =
        Math.min(estimator.observe(request, response), stated.orElse(mustState ? 0 : UNLIMITED));
    return OptionalLong.of(Math.max(0, lifetime - age.orElse(0)));
  }

  /**
   * Adds to a TTL the times for which the origin lets its response be served stale (RFC 5861). They
   * never pass the rule's longest TTL, and a bound rule has none.
   *
   * @param statedNanos the lifetime that the origin gave it, or else unlimited
   */
  public Lifetime lifetime(long ttlNanos, CacheControl control, long statedNanos, long ageNanos) {
    Ttl ttl = rule.ttl();
    if (ttl == null || control.forbidsStale()) {
      return Lifetime.of(ttlNanos);
    }
    // Below zero if it was already stale when it came.
    long fresh = Math.min(ttlNanos, statedNanos - ageNanos);
    ToLongFunction<String> until =
        directive ->
            control.nanos(directive).stream()
                .map(extra -> Math.min(fresh + extra, ttl.max().toNanos() - ageNanos))
                .filter(nanos -> nanos > ttlNanos)
                .findAny()
                .orElse(0);
    return new Lifetime(
        ttlNanos, until.applyAsLong("stale-while-revalidate"), until.applyAsLong("stale-if-error"));
  }

  /** Drops every response, and those of the calls that are under way. */
  public void invalidateAll() {
    floors.raiseAll(nanos());
    generation.incrementAndGet();
    cache.view().invalidateAll();
  }

  /**
   * Ends the responses of one {@linkplain Query#group group}, those under way included, and perhaps
   * a few others. It is for rules with a TTL.
   */
  public void invalidateGroup(int group) {
    floors.raise(group, nanos());
  }

  boolean isWrittenSince(Query<V, ?> query, Kept<V> kept) {
    return kept.loadedNanos() <= floors.of(query.group());
  }

  long sinceWriteNanos(Query<V, ?> query) {
    return since(floors.of(query.group()));
  }

  /** Returns how long ago a peer's response must still have been current. */
  long borrowableNanos(Query<V, ?> query) {
    return since(Math.max(floors.ofAll(), floors.of(query.group())));
  }

  private long since(long floorNanos) {
    return floorNanos == Floors.NONE ? UNLIMITED : Math.max(0, nanos() - floorNanos);
  }

  /** The owner's copy may be older than what was just loaded, and reads must not go backwards. */
  void noteLoadPastOwner() {
    if (rule.isBound()) {
      floors.raiseAll(nanos());
    }
  }

  public Rule rule() {
    return rule;
  }

  /** Returns the agent's cache, for its statistics and status. */
  public FreshCache<?, ?> store() {
    return cache.view();
  }

  public void count(Result result) {
    Objects.requireNonNull(counts.get(result)).increment();
  }

  public long counted(Result result) {
    return Objects.requireNonNull(counts.get(result)).sum();
  }
}
