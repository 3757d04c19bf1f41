package dev.freshness.grpc;

import dev.freshness.grpc.internal.EstimatedCall;
import dev.freshness.grpc.internal.Headers;
import dev.freshness.grpc.internal.MethodTable;
import dev.freshness.response.internal.NeutralHeaders;
import dev.freshness.response.internal.Ttl;
import dev.freshness.response.internal.TtlEstimator;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerInterceptor;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongSupplier;
import java.util.stream.Stream;

/**
 * Estimates how long each response of a server's unary methods will stay the same, and sends that
 * in whole seconds as {@code cache-control: max-age}. <b>An estimate promises nothing.</b> It never
 * answers a call itself, and leaves alone a response that has a {@code cache-control} of its own.
 * It is thread-safe.
 */
public final class EstimatingInterceptor implements ServerInterceptor {
  private final MethodTable<TtlEstimator> estimators;
  private final NeutralHeaders neutral;

  private EstimatingInterceptor(Builder builder, LongSupplier clock) {
    long share = builder.maximumRequests / Math.max(1, builder.ttls.values().size());
    estimators = builder.ttls.map((name, ttl) -> new TtlEstimator(ttl, share, clock));
    neutral = Headers.neutral(builder.ignored);
  }

  public static Builder builder() {
    return new Builder();
  }

  @Override
  public <Q, R> ServerCall.Listener<Q> interceptCall(
      ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> next) {
    MethodDescriptor<Q, R> method = call.getMethodDescriptor();
    TtlEstimator estimator = estimators.findUnary(method);
    if (estimator != null) {
      return EstimatedCall.start(call, headers, next, estimator, neutral);
    }
    boolean denied =
        method.getType() == MethodDescriptor.MethodType.UNARY
            && estimators.denies(method.getFullMethodName());
    return next.startCall(denied ? EstimatedCall.neverStored(call) : call, headers);
  }

  /** The settings of an interceptor. Patterns are those of {@link CachingInterceptor.Builder}. */
  public static final class Builder {
    private final MethodTable<Ttl> ttls = new MethodTable<>();
    private final List<String> ignored = new ArrayList<>();
    private long maximumRequests = TtlEstimator.DEFAULT_MAX_REQUESTS;

    private Builder() {}

    /**
     * Estimates for the methods that match, which must have no side effects.
     *
     * @param rule a static, adaptive or update-risk TTL
     */
    public Builder estimate(String pattern, CacheRule rule) {
      ttls.add(pattern, false, ttl(rule));
      return this;
    }

    /** Estimates for the other methods that have {@code idempotency_level = NO_SIDE_EFFECTS}. */
    public Builder estimateSideEffectFree(CacheRule rule) {
      ttls.add("*", true, ttl(rule));
      return this;
    }

    private static Ttl ttl(CacheRule rule) {
      Ttl ttl = rule.rule.ttl();
      if (ttl == null || ttl.kind() == Ttl.Kind.ORIGIN || !rule.rule.staleOnError().isZero()) {
        throw new IllegalArgumentException(
            "a server takes staticTtl, adaptiveTtl or updateRiskTtl, with or without maxTtl");
      }
      return ttl;
    }

    /** Sends {@code cache-control: no-store} for the methods that match, whatever else is said. */
    public Builder deny(String... patterns) {
      Stream.of(patterns).forEach(ttls::deny);
      return this;
    }

    /** Lets calls that differ in this metadata share a history. A name may end in {@code *}. */
    public Builder ignoreMetadata(String... names) {
      Stream.of(names).map(NeutralHeaders::checked).forEach(ignored::add);
      return this;
    }

    /** Caps the requests whose history is kept, shared equally by the rules. Default: 100,000. */
    public Builder maximumRequests(long requests) {
      if (requests < 0) {
        throw new IllegalArgumentException("maximumRequests must not be negative");
      }
      maximumRequests = requests;
      return this;
    }

    public EstimatingInterceptor build() {
      return build(System::nanoTime);
    }

    EstimatingInterceptor build(LongSupplier clock) {
      return new EstimatingInterceptor(this, clock);
    }
  }
}
