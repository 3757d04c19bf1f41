package dev.freshness.bench.internal.peers;

import dev.freshness.harness.internal.Ports;
import dev.freshness.harness.internal.TcpProxy;
import dev.freshness.harness.internal.WalSender;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.time.Duration;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.exceptions.JedisConnectionException;
import redis.clients.jedis.params.SetParams;

/** GET, and on a miss load and SET; Debezium deletes the keys that change. */
final class RedisCacheAside implements Contender {
  /** How long reads go straight to the database after Redis has failed one. */
  private static final long BYPASS_NANOS = Duration.ofMillis(100).toNanos();

  private final Service service;
  private final SetParams expiry;
  private final TcpProxy link;
  private final WalSender sender;
  private final Queue<Jedis> idle = new ConcurrentLinkedQueue<>();

  /** Every read is remote, so the proxy's hop is left out until the link is to be cut. */
  private volatile int port;

  private volatile long bypassUntilNanos = System.nanoTime();

  /** Takes a TTL of zero for none. */
  RedisCacheAside(Service service, Duration ttl) {
    expiry = ttl.isZero() ? new SetParams() : new SetParams().px(ttl.toMillis());
    this.service = service;
    port = RedisServer.start(service.resources());
    link = service.resources().add(new TcpProxy(port));
    Jedis deleter = service.resources().add(new Jedis(Ports.HOST, port));
    sender =
        service.feed(
            rows ->
                deleter.del(rows.keySet().stream().map(String::valueOf).toArray(String[]::new)));
    service.resources().add(this::closeIdle);
  }

  @Override
  public long read(int key) {
    if (System.nanoTime() - bypassUntilNanos < 0) {
      return service.load(key).version();
    }
    Jedis redis = idle.poll();
    try {
      redis = redis == null ? new Jedis(this::connect) : redis;
      String name = Integer.toString(key);
      String text = redis.get(name);
      if (text == null) {
        text = service.loadText(key);
        redis.set(name, text, expiry);
      }
      idle.add(redis);
      return Service.version(text);
    } catch (JedisConnectionException e) {
      bypassUntilNanos = System.nanoTime() + BYPASS_NANOS;
      return service.load(key).version();
    }
  }

  private Socket connect() {
    try {
      Socket socket = new CountingSockets().createSocket();
      socket.setTcpNoDelay(true);
      socket.connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
      return socket;
    } catch (IOException e) {
      throw new JedisConnectionException(e);
    }
  }

  private void closeIdle() {
    for (Jedis redis; (redis = idle.poll()) != null; ) {
      redis.close();
    }
  }

  @Override
  public Optional<WalSender> changeStream() {
    return Optional.of(sender);
  }

  @Override
  public Optional<TcpProxy> link() {
    return Optional.of(link);
  }

  @Override
  public void useLink() {
    port = link.port();
    closeIdle();
  }
}
