package dev.freshness.bench.internal.peers;

import java.io.FilterInputStream;
import java.io.FilterOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.Socket;
import java.util.concurrent.atomic.LongAdder;
import javax.net.SocketFactory;

/**
 * Makes unconnected sockets that count their bytes, where a proxy's extra hop would be unfair. The
 * JDBC driver makes its own instance, so the count is shared by all.
 */
public final class CountingSockets extends SocketFactory {
  private static final LongAdder bytes = new LongAdder();
  private static final LongAdder writes = new LongAdder();

  /** Returns the bytes that have passed in either direction. */
  static long bytes() {
    return bytes.sum();
  }

  /**
   * Returns how often a client has sent something, which for small requests is once a round trip.
   */
  public static long writes() {
    return writes.sum();
  }

  @Override
  public Socket createSocket() {
    return new Socket() {
      @Override
      public InputStream getInputStream() throws IOException {
        return new FilterInputStream(super.getInputStream()) {
          @Override
          public int read(byte[] buffer, int offset, int length) throws IOException {
            int read = in.read(buffer, offset, length);
            bytes.add(Math.max(0, read));
            return read;
          }
        };
      }

      @Override
      public OutputStream getOutputStream() throws IOException {
        return new FilterOutputStream(super.getOutputStream()) {
          @Override
          public void write(byte[] buffer, int offset, int length) throws IOException {
            out.write(buffer, offset, length);
            bytes.add(length);
            writes.increment();
          }
        };
      }
    };
  }

  @Override
  public Socket createSocket(String host, int port) {
    throw new UnsupportedOperationException();
  }

  @Override
  public Socket createSocket(String host, int port, InetAddress localHost, int localPort) {
    throw new UnsupportedOperationException();
  }

  @Override
  public Socket createSocket(InetAddress host, int port) {
    throw new UnsupportedOperationException();
  }

  @Override
  public Socket createSocket(InetAddress host, int port, InetAddress localHost, int localPort) {
    throw new UnsupportedOperationException();
  }
}
