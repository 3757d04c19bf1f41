package dev.freshness.sidecar.internal.http;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.eclipse.jetty.io.AbstractConnection;
import org.eclipse.jetty.io.Connection;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.util.BufferUtil;
import org.eclipse.jetty.util.IteratingCallback;
import org.jspecify.annotations.Nullable;

/** A WebSocket's two connections, between which bytes are copied as fast as each takes them. */
@SuppressWarnings("FutureReturnValueIgnored")
final class Tunnel {
  private static final int BUFFER_BYTES = 16 << 10;

  private final Executor threads;
  private final CompletableFuture<End> client = new CompletableFuture<>();
  private final CompletableFuture<End> origin = new CompletableFuture<>();

  Tunnel(Executor threads) {
    this.threads = threads;
  }

  void takeOrigin(EndPoint endPoint) {
    endPoint.upgrade(new End(endPoint, origin, client));
  }

  /** Returns what Jetty must upgrade the client's connection to. */
  Connection forClient(EndPoint endPoint) {
    return new End(endPoint, client, origin);
  }

  /** Closes the origin's end unless the client's has opened. */
  void closeIfUnused() {
    if (!client.isDone()) {
      origin.thenAccept(End::close);
    }
  }

  private final class End extends AbstractConnection implements Connection.UpgradeTo {
    private final CompletableFuture<End> self;
    private final CompletableFuture<End> other;
    private final Pump pump = new Pump();

    /** What was read behind the handshake, and later what is being copied. Null while idle. */
    private @Nullable ByteBuffer buffer;

    End(EndPoint endPoint, CompletableFuture<End> self, CompletableFuture<End> other) {
      super(endPoint, threads);
      this.self = self;
      this.other = other;
    }

    @Override
    public void onUpgradeTo(ByteBuffer early) {
      buffer = BufferUtil.copy(early);
    }

    @Override
    public void onOpen() {
      super.onOpen();
      getEndPoint().setIdleTimeout(0);
      self.complete(this);
      other.thenRunAsync(pump::iterate, threads);
    }

    @Override
    public void onFillable() {
      pump.iterate();
    }

    @Override
    public void onClose(@Nullable Throwable cause) {
      super.onClose(cause);
      other.thenAccept(End::close);
    }

    private final class Pump extends IteratingCallback {
      @Override
      protected Action process() throws IOException {
        EndPoint to = other.join().getEndPoint();
        ByteBuffer bytes = buffer;
        if (bytes == null || !bytes.hasRemaining()) {
          if (bytes == null || bytes.capacity() < BUFFER_BYTES) {
            bytes = BufferUtil.allocate(BUFFER_BYTES);
          }
          BufferUtil.clear(bytes);
          int count = getEndPoint().fill(bytes);
          buffer = count > 0 ? bytes : null;
          if (count == 0) {
            fillInterested();
            return Action.IDLE;
          } else if (count < 0) {
            to.shutdownOutput();
            return Action.SUCCEEDED;
          }
        }
        to.write(this, bytes);
        return Action.SCHEDULED;
      }

      @Override
      protected void onCompleteFailure(Throwable cause) {
        getEndPoint().close(cause);
      }
    }
  }
}
