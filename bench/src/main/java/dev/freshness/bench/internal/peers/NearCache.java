package dev.freshness.bench.internal.peers;

import dev.freshness.harness.internal.TcpProxy;
import dev.freshness.harness.internal.WalSender;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;

/**
 * A remote map with a local copy in front. Debezium writes each changed row into the map, and a
 * miss fills it only if the key is still absent, so a slow load cannot overwrite a newer row. A
 * miss that cannot reach the server goes to the database.
 *
 * @param outage what the client throws while it has no connection
 */
record NearCache(
    Service service,
    Map<Long, String> map,
    BiConsumer<Long, String> putIfAbsent,
    Class<? extends RuntimeException> outage,
    TcpProxy proxy,
    WalSender sender)
    implements Contender {

  @Override
  public long read(int key) {
    try {
      String text = map.get((long) key);
      if (text == null) {
        text = service.loadText(key);
        putIfAbsent.accept((long) key, text);
      }
      return Service.version(text);
    } catch (RuntimeException e) {
      if (!outage.isInstance(e)) {
        throw e;
      }
      return service.load(key).version();
    }
  }

  @Override
  public Optional<WalSender> changeStream() {
    return Optional.of(sender);
  }

  @Override
  public Optional<TcpProxy> link() {
    return Optional.of(proxy);
  }
}
