package dev.freshness.harness.internal;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.LongAdder;

/** A link between two loopback ports that counts its bytes and can be made to fail. */
public final class TcpProxy implements AutoCloseable {
  private static final int BUFFER_BYTES = 64 << 10;

  private enum State {
    HEALTHY,
    CUT,
    STALLED,
    SWALLOWING
  }

  private final int targetPort;
  private final ServerSocket listener;
  private final LongAdder bytesToServer = new LongAdder();
  private final LongAdder bytesToClient = new LongAdder();

  // Guarded by this.
  private final Set<Route> routes = new HashSet<>();
  private State state = State.HEALTHY;

  public TcpProxy(int targetPort) {
    this.targetPort = targetPort;
    try {
      listener = new ServerSocket(0, 1024, InetAddress.getLoopbackAddress());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    spawn(this::accept);
  }

  public int port() {
    return listener.getLocalPort();
  }

  public String address() {
    return Ports.HOST + ":" + port();
  }

  /** Closes every connection, and each new one at once. */
  public synchronized void cut() {
    enter(State.CUT);
    List.copyOf(routes).forEach(Route::close);
  }

  /** Holds all bytes back until the link heals, as a short partition does. */
  public void stall() {
    enter(State.STALLED);
  }

  /**
   * Drops all bytes and closes nothing, as a firewall does that has forgotten its connections.
   * Those that it touches stay dead when the link heals, and neither end is told.
   */
  public synchronized void swallow() {
    enter(State.SWALLOWING);
    routes.forEach(route -> route.dead = true);
  }

  public void heal() {
    enter(State.HEALTHY);
  }

  public long bytesToServer() {
    return bytesToServer.sum();
  }

  public long bytesToClient() {
    return bytesToClient.sum();
  }

  private synchronized void enter(State next) {
    state = next;
    notifyAll();
  }

  private void accept() {
    try {
      while (true) {
        Route route = new Route(listener.accept());
        if (admit(route)) {
          spawn(route::run);
        } else {
          route.close();
        }
      }
    } catch (IOException expected) {
      // The proxy is closed.
    }
  }

  private synchronized boolean admit(Route route) {
    route.dead = state == State.SWALLOWING;
    return state != State.CUT && routes.add(route);
  }

  /** Waits while the link is stalled, and returns whether the route still carries anything. */
  private synchronized boolean carries(Route route) {
    try {
      while (state == State.STALLED) {
        wait();
      }
    } catch (InterruptedException e) {
      throw Waits.cancelled();
    }
    return !route.dead;
  }

  private synchronized void forget(Route route) {
    routes.remove(route);
  }

  private static void spawn(Runnable body) {
    Thread thread = new Thread(body, "tcp-proxy");
    thread.setDaemon(true);
    thread.start();
  }

  @Override
  public void close() {
    cut();
    try {
      listener.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** One client's connection, and the one made for it to the server. */
  private final class Route {
    final Socket client;
    final Socket server = new Socket();

    /** Guarded by the proxy. */
    boolean dead;

    Route(Socket client) {
      this.client = client;
    }

    void run() {
      try {
        if (carries(this)) {
          server.connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), targetPort));
          server.setTcpNoDelay(true);
          client.setTcpNoDelay(true);
          spawn(() -> pump(server, client, bytesToClient));
        }
        pump(client, server, bytesToServer);
      } catch (IOException e) {
        close();
      }
    }

    private void pump(Socket from, Socket to, LongAdder count) {
      byte[] buffer = new byte[BUFFER_BYTES];
      try {
        InputStream in = from.getInputStream();
        for (int length; (length = in.read(buffer)) >= 0; ) {
          if (carries(this)) {
            count.add(length);
            OutputStream out = to.getOutputStream();
            out.write(buffer, 0, length);
          }
        }
      } catch (IOException expected) {
        // A reset ends the route as a close does.
      }
      if (carries(this)) {
        close();
      } else {
        closeQuietly(from);
      }
    }

    void close() {
      closeQuietly(client);
      closeQuietly(server);
      forget(this);
    }

    private void closeQuietly(Socket socket) {
      try {
        socket.close();
      } catch (IOException expected) {
        // It is of no more use either way.
      }
    }
  }
}
