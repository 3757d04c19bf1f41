package dev.freshness.source.internal.mysql;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;

/** Stands between a source and its server, as a virtual address or a proxy does. */
final class Forwarder implements AutoCloseable {
  private final ServerSocket listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
  private final List<Socket> sockets = new CopyOnWriteArrayList<>();
  private final List<String> sent = new CopyOnWriteArrayList<>();

  /** Where new connections go. Those that are open stay where they are. */
  volatile int target;

  /** Whether greetings carry a session number of the proxy's own. */
  volatile boolean numbersSessions;

  /** The next connection that sends this text gets no more answers. */
  volatile String deafAfter;

  Forwarder(int target) throws IOException {
    this.target = target;
    spawn(this::accept);
  }

  int port() {
    return listener.getLocalPort();
  }

  /** Returns all that clients have sent. */
  String sent() {
    return String.join("", sent);
  }

  @Override
  public void close() throws IOException {
    listener.close();
    for (Socket socket : sockets) {
      socket.close();
    }
  }

  private void accept() throws IOException {
    while (true) {
      Socket client = listener.accept();
      Socket server = new Socket(InetAddress.getLoopbackAddress(), target);
      sockets.addAll(List.of(client, server));
      AtomicBoolean deaf = new AtomicBoolean();
      spawn(() -> ask(client, server, deaf));
      spawn(() -> answer(server, client, deaf));
    }
  }

  private void ask(Socket client, Socket server, AtomicBoolean deaf) throws IOException {
    try (client;
        server) {
      server.setTcpNoDelay(true);
      byte[] buffer = new byte[8192];
      for (int n; (n = client.getInputStream().read(buffer)) >= 0; ) {
        String text = new String(buffer, 0, n, ISO_8859_1);
        sent.add(text);
        String trigger = deafAfter;
        if (trigger != null && text.contains(trigger)) {
          deafAfter = null;
          deaf.set(true);
        }
        server.getOutputStream().write(buffer, 0, n);
      }
    }
  }

  private void answer(Socket server, Socket client, AtomicBoolean deaf) throws IOException {
    try (client;
        server) {
      client.setTcpNoDelay(true);
      byte[] buffer = new byte[8192];
      boolean greeting = true;
      for (int n; (n = server.getInputStream().read(buffer)) >= 0; greeting = false) {
        if (greeting && numbersSessions) {
          // The number follows the version, which ends in NUL.
          buffer[new String(buffer, ISO_8859_1).indexOf(0, 5) + 3]++;
        }
        if (!deaf.get()) {
          client.getOutputStream().write(buffer, 0, n);
        }
      }
    }
  }

  private interface Work {
    void run() throws IOException;
  }

  private static void spawn(Work work) {
    Thread thread =
        new Thread(
            () -> {
              try {
                work.run();
              } catch (IOException expected) {
                // One side has closed.
              }
            });
    thread.setDaemon(true);
    thread.start();
  }
}
