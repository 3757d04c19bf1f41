package dev.freshness.bench.internal.mesh;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.freshness.harness.internal.ItemLoader;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.Ports;
import dev.freshness.harness.internal.Waits;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Objects;
import java.util.SplittableRandom;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.util.Callback;
import org.eclipse.jetty.util.component.LifeCycle;

/**
 * An HTTP origin over an item table. A path ends in a key: GET gives that row's version, padded to
 * a size of the key's own, and PUT commits its next one.
 */
final class ItemService implements AutoCloseable {
  private static final int MIN_BYTES = 200;
  private static final int MAX_BYTES = 20_000;

  private final ItemTable table;
  private final ItemLoader loader;
  private final Server server = new Server();
  private final ServerConnector connector = new ServerConnector(server);
  private volatile Duration delay = Duration.ZERO;

  ItemService(ItemTable table) {
    this.table = table;
    this.loader = table.loader();
    connector.setHost(Ports.HOST);
    server.addConnector(connector);
    server.setHandler(
        new Handler.Abstract() {
          @Override
          public boolean handle(Request request, Response response, Callback done) {
            response.write(true, ByteBuffer.wrap(answer(request)), done);
            return true;
          }
        });
    LifeCycle.start(server);
  }

  private byte[] answer(Request request) {
    String path = request.getHttpURI().getPath();
    int key = Integer.parseInt(path.substring(path.lastIndexOf('/') + 1));
    Waits.sleep(delay);
    if (request.getMethod().equals("PUT")) {
      return Long.toString(table.write(key)).getBytes(UTF_8);
    }
    double scale = Math.pow((double) MAX_BYTES / MIN_BYTES, new SplittableRandom(key).nextDouble());
    long version = Objects.requireNonNull(loader.load(key)).version();
    return (version + " ".repeat((int) (MIN_BYTES * scale))).getBytes(UTF_8);
  }

  void delayBy(Duration extra) {
    delay = extra;
  }

  long reads() {
    return loader.loads();
  }

  String address() {
    return Ports.HOST + ":" + connector.getLocalPort();
  }

  @Override
  public void close() {
    LifeCycle.stop(server);
  }
}
