package dev.freshness.grpc;

import dev.freshness.agent.CacheStats;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.agent.spi.Host;
import dev.freshness.grpc.internal.CachedCalls;
import dev.freshness.grpc.internal.ChannelStack;
import dev.freshness.grpc.internal.MethodTable;
import dev.freshness.grpc.internal.Reply;
import dev.freshness.response.internal.NeutralHeaders;
import dev.freshness.response.internal.ResponseCache;
import dev.freshness.response.internal.Rule;
import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ClientCall;
import io.grpc.ClientInterceptor;
import io.grpc.ClientInterceptors;
import io.grpc.MethodDescriptor;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Caches the successful responses of the unary methods that it is told to, and passes everything
 * else through. Calls share a response only if they go through the same channel with the same
 * request, metadata and {@code CallCredentials} output. It is thread-safe.
 *
 * <p>Wherever it stands among a channel's interceptors, the cache runs after the last of them. So
 * they all see every call, hits included, and what they add or replace is part of the key.
 *
 * <pre>{@code
 * CachingInterceptor caching =
 *     CachingInterceptor.builder(agent)
 *         .cache("shop.Products/Get", CacheRule.boundTo("products", "id"))
 *         .cache("shop.Rates/*", CacheRule.adaptiveTtl(0.1))
 *         .deny("shop.Rates/Set*")
 *         .build();
 * Channel cached = ClientInterceptors.intercept(channel, caching);
 * }</pre>
 */
public final class CachingInterceptor implements ClientInterceptor, AutoCloseable {
  private static final int OWN_AGENT_CONCURRENT_LOADS = 1024;

  private final FreshnessAgent agent;
  private final boolean ownsAgent;
  private final boolean trustsChannels;
  private final MethodTable<ResponseCache<Reply>> caches;
  private final CachedCalls calls;
  private volatile boolean closed;

  private CachingInterceptor(Builder builder) {
    ownsAgent = builder.agent == null;
    trustsChannels = builder.trustsChannels;
    agent =
        builder.agent != null
            ? builder.agent
            : Host.start(FreshnessAgent.builder().maxConcurrentLoads(OWN_AGENT_CONCURRENT_LOADS));
    Host host = Host.of(agent);
    long share = builder.maximumBytes / Math.max(1, builder.rules.values().size());
    caches = builder.rules.map((name, rule) -> ResponseCache.on(host, name, rule, share));
    calls = new CachedCalls(host.executor(), builder.ignored, builder.maximumResponseBytes);
  }

  /** Starts an interceptor that has only estimated TTLs, and needs no broker. */
  public static Builder builder() {
    return new Builder(null);
  }

  /** Starts an interceptor whose rules may be bound to keyspaces, under the agent's load limits. */
  public static Builder builder(FreshnessAgent agent) {
    var unused = Host.of(agent); // Refuses a mock now, and not at build().
    return new Builder(agent);
  }

  @Override
  public <Q, R> ClientCall<Q, R> interceptCall(
      MethodDescriptor<Q, R> method, CallOptions options, Channel next) {
    if (closed || caches.findUnary(method) == null) {
      return next.newCall(method, options);
    }
    ChannelStack stack = ChannelStack.of(next);
    if (!stack.isKnown() && !trustsChannels) {
      calls.warnOnce(
          ("Calls to %s are not cached: the channel %s may tell callers apart below the cache. Put"
                  + " the interceptor on gRPC's own channel, or say trustChannels() if it does not")
              .formatted(next.authority(), stack.bottom().getClass().getName()));
      return next.newCall(method, options);
    }
    return ClientInterceptors.intercept(new Cached(stack), stack.interceptors())
        .newCall(method, options);
  }

  /** The cache, between a channel's last interceptor and its transport. */
  private final class Cached extends Channel {
    private final ChannelStack stack;

    Cached(ChannelStack stack) {
      this.stack = stack;
    }

    @Override
    public <Q, R> ClientCall<Q, R> newCall(MethodDescriptor<Q, R> method, CallOptions options) {
      ResponseCache<Reply> cache = caches.findUnary(method);
      return cache == null
          ? stack.bottom().newCall(method, options)
          : calls.newCall(cache, method, options, stack.bottom(), stack.credentials());
    }

    @Override
    public String authority() {
      return stack.bottom().authority();
    }
  }

  /** Returns each rule's counts, by its pattern. */
  public Map<String, CacheStats> stats() {
    Map<String, CacheStats> stats = new LinkedHashMap<>();
    caches.values().forEach(cache -> stats.put(cache.store().name(), cache.store().stats()));
    return Collections.unmodifiableMap(stats);
  }

  /** Drops every response, and those of the calls that are under way. */
  public void invalidateAll() {
    caches.values().forEach(ResponseCache::invalidateAll);
  }

  /** Drops every response, and lets later calls through. An agent that was given stays open. */
  @Override
  public void close() {
    closed = true;
    invalidateAll();
    if (ownsAgent) {
      agent.close();
    }
  }

  /**
   * The settings of an interceptor. A pattern is {@code package.Service/Method}, in which {@code *}
   * stands for any text. Of those that match, the one with the most other characters wins.
   */
  public static final class Builder {
    private final @Nullable FreshnessAgent agent;
    private final MethodTable<Rule> rules = new MethodTable<>();
    private final List<String> ignored = new ArrayList<>();
    private boolean trustsChannels;
    private long maximumBytes = 64 << 20;
    private int maximumResponseBytes = 1 << 20;

    private Builder(@Nullable FreshnessAgent agent) {
      this.agent = agent;
    }

    /** Caches the methods that match, which must have no side effects. */
    public Builder cache(String pattern, CacheRule rule) {
      rules.add(pattern, false, checked(rule));
      return this;
    }

    /** Caches the other methods that have {@code idempotency_level = NO_SIDE_EFFECTS}. */
    public Builder cacheSideEffectFree(CacheRule rule) {
      rules.add("*", true, checked(rule));
      return this;
    }

    private Rule checked(CacheRule rule) {
      if (agent == null && rule.rule.isBound()) {
        throw new IllegalArgumentException("a rule with keyspaces needs builder(agent)");
      }
      return rule.rule;
    }

    /** Never caches the methods that match, whatever else is said. */
    public Builder deny(String... patterns) {
      Stream.of(patterns).forEach(rules::deny);
      return this;
    }

    /**
     * Lets calls that differ in this metadata share a response. A name may end in {@code *}. The
     * usual tracing headers are ignored already.
     */
    public Builder ignoreMetadata(String... names) {
      Stream.of(names).map(NeutralHeaders::checked).forEach(ignored::add);
      return this;
    }

    /**
     * Also caches on a channel that is not grpc-java's own, such as a pool. The cache cannot see
     * into it, so it must treat all callers alike, and add no user's credentials.
     */
    public Builder trustChannels() {
      trustsChannels = true;
      return this;
    }

    /** Caps the memory for responses, which the rules share equally. The default is 64 MiB. */
    public Builder maximumBytes(long bytes) {
      if (bytes < 0) {
        throw new IllegalArgumentException("maximumBytes must not be negative");
      }
      maximumBytes = bytes;
      return this;
    }

    /** Sets the size above which a response is not kept. The default is 1 MiB. */
    public Builder maximumResponseBytes(int bytes) {
      if (bytes < 0 || bytes > 1 << 30) {
        throw new IllegalArgumentException("maximumResponseBytes must be from 0 to 1 GiB");
      }
      maximumResponseBytes = bytes;
      return this;
    }

    public CachingInterceptor build() {
      return new CachingInterceptor(this);
    }
  }
}
