package dev.freshness.harness.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketTimeoutException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class TcpProxyTest {
  private final Resources resources = new Resources();
  private ServerSocket listener;
  private TcpProxy proxy;
  private Socket client;
  private Socket server;

  @BeforeEach
  void start() throws IOException {
    listener = resources.add(new ServerSocket(0, 1, InetAddress.getLoopbackAddress()));
    proxy = resources.add(new TcpProxy(listener.getLocalPort()));
    connect();
  }

  @AfterEach
  void stop() {
    resources.close();
  }

  private void connect() throws IOException {
    client = resources.add(new Socket(InetAddress.getLoopbackAddress(), proxy.port()));
    server = resources.add(listener.accept());
  }

  private static void assertSilent(Socket socket) throws IOException {
    socket.setSoTimeout(100);
    assertThatExceptionOfType(SocketTimeoutException.class)
        .isThrownBy(() -> socket.getInputStream().read());
    socket.setSoTimeout(0);
  }

  @Test
  void bytesPassBothWaysAndAreCounted() throws IOException {
    client.getOutputStream().write(new byte[] {1, 2, 3});
    server.getOutputStream().write(4);
    assertThat(server.getInputStream().readNBytes(3)).containsExactly(1, 2, 3);
    assertThat(client.getInputStream().read()).isEqualTo(4);
    assertThat(proxy.bytesToServer()).isEqualTo(3);
    assertThat(proxy.bytesToClient()).isOne();
  }

  @Test
  void aCutClosesOldAndNewConnections() throws IOException {
    proxy.cut();
    assertThat(client.getInputStream().read()).isNegative();
    assertThat(server.getInputStream().read()).isNegative();
    assertThat(
            resources
                .add(new Socket(InetAddress.getLoopbackAddress(), proxy.port()))
                .getInputStream()
                .read())
        .isNegative();
  }

  @Test
  void stalledBytesArriveWhenTheLinkHeals() throws IOException {
    proxy.stall();
    client.getOutputStream().write(7);
    assertSilent(server);
    proxy.heal();
    assertThat(server.getInputStream().read()).isEqualTo(7);
  }

  @Test
  void aSwallowedConnectionStaysSilentForEverButNewOnesWork() throws IOException {
    proxy.swallow();
    client.getOutputStream().write(7);
    proxy.heal();
    client.close();
    assertSilent(server);

    connect();
    client.getOutputStream().write(8);
    assertThat(server.getInputStream().read()).isEqualTo(8);
  }
}
