package dev.freshness.bench.internal.peers;

import dev.freshness.harness.internal.Ports;
import dev.freshness.harness.internal.TcpProxy;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.redisson.Redisson;
import org.redisson.api.RLocalCachedMap;
import org.redisson.api.RedissonClient;
import org.redisson.api.options.LocalCachedMapOptions;
import org.redisson.api.options.LocalCachedMapOptions.ReconnectionStrategy;
import org.redisson.api.options.LocalCachedMapOptions.SyncStrategy;
import org.redisson.client.RedisException;
import org.redisson.client.codec.LongCodec;
import org.redisson.client.codec.StringCodec;
import org.redisson.codec.CompositeCodec;
import org.redisson.config.Config;

/** Redisson's local cached map, which pushes new values and is cleared after a reconnect. */
final class RedissonMap {
  private RedissonMap() {}

  /** Takes a TTL of zero for none. It is the local copy's: this map has none in Redis. */
  static Contender start(Service service, Duration ttl) {
    int port = RedisServer.start(service.resources());
    TcpProxy link = service.resources().add(new TcpProxy(port));
    RLocalCachedMap<Long, String> fed = open(service, port, ttl);
    RLocalCachedMap<Long, String> map = open(service, link.port(), ttl);
    return new NearCache(
        service, map, map::fastPutIfAbsent, RedisException.class, link, service.feed(fed::putAll));
  }

  private static RLocalCachedMap<Long, String> open(Service service, int port, Duration ttl) {
    Config config = new Config().setNettyThreads(2).setThreads(2);
    config
        .useSingleServer()
        .setAddress("redis://" + Ports.HOST + ":" + port)
        .setDnsMonitoringInterval(-1)
        .setConnectionMinimumIdleSize(Readers.THREADS)
        // Retries would block every request thread for the whole of an outage.
        .setRetryAttempts(0);
    RedissonClient client = Redisson.create(config);
    service.resources().add(() -> client.shutdown(0, 1, TimeUnit.SECONDS));
    return client.getLocalCachedMap(
        LocalCachedMapOptions.<Long, String>name("items")
            .codec(new CompositeCodec(LongCodec.INSTANCE, StringCodec.INSTANCE))
            .timeToLive(ttl)
            .syncStrategy(SyncStrategy.UPDATE)
            .reconnectionStrategy(ReconnectionStrategy.CLEAR));
  }
}
