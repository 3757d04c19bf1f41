package dev.freshness.source.internal.mysql.server;

import java.net.InetAddress;
import java.net.Socket;
import java.sql.SQLException;
import java.util.Objects;
import javax.net.SocketFactory;
import org.mariadb.jdbc.Configuration;
import org.mariadb.jdbc.Connection;
import org.mariadb.jdbc.Driver;

/**
 * Has the driver connect through a socket that we hold, so that a connection can be cut by closing
 * it. The driver's own way is to send KILL. That ends a wait for a semi-synchronous replica, and
 * with it the wait of the application's commits in the same group.
 */
public final class Sockets extends SocketFactory {
  /** The driver makes its own factory from the class's name, on the thread that connects. */
  private static final ThreadLocal<Socket> NEXT = new ThreadLocal<>();

  static Connection connect(Configuration configuration, Socket socket) throws SQLException {
    NEXT.set(socket);
    try {
      return Driver.connect(
          configuration.toBuilder().socketFactory(Sockets.class.getName()).build());
    } finally {
      NEXT.remove();
    }
  }

  @Override
  public Socket createSocket() {
    return Objects.requireNonNull(NEXT.get());
  }

  @Override
  public Socket createSocket(String host, int port) {
    throw new UnsupportedOperationException();
  }

  @Override
  public Socket createSocket(String host, int port, InetAddress local, int localPort) {
    throw new UnsupportedOperationException();
  }

  @Override
  public Socket createSocket(InetAddress host, int port) {
    throw new UnsupportedOperationException();
  }

  @Override
  public Socket createSocket(InetAddress host, int port, InetAddress local, int localPort) {
    throw new UnsupportedOperationException();
  }
}
