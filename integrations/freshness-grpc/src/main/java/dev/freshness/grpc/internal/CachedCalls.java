package dev.freshness.grpc.internal;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.freshness.response.internal.NeutralHeaders;
import dev.freshness.response.internal.ResponseCache;
import dev.freshness.response.internal.Result;
import io.grpc.CallCredentials;
import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ClientCall;
import io.grpc.MethodDescriptor;
import java.util.Collection;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Makes calls that go through a cache, and holds what they have in common. */
public final class CachedCalls {
  private static final Logger log = LoggerFactory.getLogger(CachedCalls.class);
  private static final int MAX_WARNINGS = 1_000;

  /** A channel, which may have credentials of its own, such as a client certificate. */
  static final class Lane {
    final long id;

    /** It adds metadata that no key could have covered. */
    volatile boolean addsMetadata;

    Lane(long id) {
      this.id = id;
    }
  }

  /** All that is known of a call before it starts. */
  record Plan<Q, R>(
      CachedCalls shared,
      ResponseCache<Reply> cache,
      MethodDescriptor<Q, R> method,
      CallOptions options,
      Channel channel,
      @Nullable CallCredentials channelCredentials,
      Lane lane) {}

  final Executor workers;
  final NeutralHeaders neutral;
  final int maxResponseBytes;

  private final AtomicLong lastLane = new AtomicLong();
  private final Cache<Channel, Lane> lanes = Caffeine.newBuilder().weakKeys().build();
  private final Cache<String, Boolean> warned =
      Caffeine.newBuilder().maximumSize(MAX_WARNINGS).build();

  public CachedCalls(Executor workers, Collection<String> ignored, int maxResponseBytes) {
    this.workers = workers;
    this.neutral = Headers.neutral(ignored);
    this.maxResponseBytes = maxResponseBytes;
  }

  /** Returns a unary call. */
  public <Q, R> ClientCall<Q, R> newCall(
      ResponseCache<Reply> cache,
      MethodDescriptor<Q, R> method,
      CallOptions options,
      Channel channel,
      @Nullable CallCredentials channelCredentials) {
    Lane lane = lanes.get(channel, key -> new Lane(lastLane.incrementAndGet()));
    if (lane.addsMetadata) {
      cache.count(Result.BYPASS);
      return channel.newCall(method, options);
    }
    return new CachedCall<>(
        new Plan<>(this, cache, method, options, channel, channelCredentials, lane));
  }

  public void warnOnce(String message) {
    if (warned.asMap().putIfAbsent(message, true) == null) {
      log.warn("{}", message);
    }
  }
}
