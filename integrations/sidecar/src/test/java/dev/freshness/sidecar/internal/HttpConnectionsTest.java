package dev.freshness.sidecar.internal;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** How connections end, and what else goes over them. The test is both ends, on plain sockets. */
class HttpConnectionsTest {
  private static final int PATIENCE_MILLIS = 30_000;
  private static final int POLL_MILLIS = 5;
  private static final String CHUNKED = "HTTP/1.1 200 OK\nTransfer-Encoding: chunked\n";
  private static final String EVENTS = CHUNKED + "Content-Type: text/event-stream\n\n";

  private final List<Socket> sockets = new ArrayList<>();
  private final List<End> unused = new ArrayList<>();
  private ServerSocket origin;
  private Sidecar sidecar;

  private record End(Socket socket) {
    End send(String lines) throws IOException {
      socket.getOutputStream().write(lines.replace("\n", "\r\n").getBytes(ISO_8859_1));
      return this;
    }

    String readThrough(String end) throws IOException {
      StringBuilder text = new StringBuilder();
      while (!text.toString().endsWith(end)) {
        int next = socket.getInputStream().read();
        assertThat(next).as("a byte after %s", text).isNotNegative();
        text.append((char) next);
      }
      return text.toString();
    }

    String head() throws IOException {
      return readThrough("\r\n\r\n");
    }

    String rest() throws IOException {
      return new String(socket.getInputStream().readAllBytes(), ISO_8859_1);
    }
  }

  @BeforeEach
  void listen() throws IOException {
    origin = new ServerSocket(0, 8, InetAddress.getLoopbackAddress());
    origin.setSoTimeout(POLL_MILLIS);
  }

  private void start(String more) throws IOException {
    sidecar =
        Sidecars.start(
            Path.of(""),
            "upstream: http://127.0.0.1:%d\nroutes: [{prefix: /cached, ttl: {static: 1h}}]\n%s"
                .formatted(origin.getLocalPort(), more));
  }

  @AfterEach
  void stop() throws IOException {
    for (Socket socket : sockets) {
      socket.close();
    }
    origin.close();
    sidecar.close();
  }

  private End own(Socket socket) throws IOException {
    socket.setSoTimeout(PATIENCE_MILLIS);
    sockets.add(socket);
    return new End(socket);
  }

  private End client(String lines) throws IOException {
    return own(new Socket(InetAddress.getLoopbackAddress(), sidecar.port())).send(lines);
  }

  /** Returns the next new connection that has a request. Jetty's pool may open spare ones. */
  private End nextInUse() throws IOException {
    for (int i = 0; i < PATIENCE_MILLIS / POLL_MILLIS; i++) {
      try {
        unused.add(own(origin.accept()));
      } catch (SocketTimeoutException none) {
        // The request may come on one that was accepted before.
      }
      for (int at = 0; at < unused.size(); at++) {
        if (unused.get(at).socket.getInputStream().available() > 0) {
          return unused.remove(at);
        }
      }
    }
    throw new AssertionError("no request reached the origin");
  }

  private End accept() throws IOException {
    End server = nextInUse();
    server.head();
    return server;
  }

  @Test
  void aBodyThatBreaksOffLacksItsLastChunkAlsoOnAConnectionThatCloses() throws IOException {
    start("");
    End client = client("GET /a HTTP/1.1\nHost: a\nConnection: close\n\n");
    End server = accept().send(CHUNKED + "\n8\nhalf");
    assertThat(client.readThrough("half")).contains("Transfer-Encoding: chunked");
    server.socket.close();
    assertThat(client.rest()).doesNotContain("0");
  }

  @Test
  void aBodyThatBreaksOffResetsAClientThatKnowsNoChunks() throws IOException {
    start("");
    End client = client("GET /a HTTP/1.0\n\n");
    End server = accept().send(CHUNKED + "\n8\nhalf");
    client.readThrough("half");
    server.socket.close();
    assertThatThrownBy(client::rest).isInstanceOf(SocketException.class);
  }

  @ParameterizedTest
  @ValueSource(strings = {"/cached", "/other"})
  void aClientThatLeavesAQuietStreamFreesItsSlotAndTheOrigin(String path) throws IOException {
    start("limits: {connections: 1}");
    End client = client("GET " + path + " HTTP/1.1\nHost: a\n\n");
    End server = accept().send(EVENTS);
    client.head();
    client.socket.close();
    assertThat(server.rest()).isEmpty();

    End next = client("GET /next HTTP/1.1\nHost: a\n\n");
    accept().send("HTTP/1.1 204 No Content\n\n");
    assertThat(next.head()).startsWith("HTTP/1.1 204");
  }

  @Test
  void aClientThatLeavesBeforeAnyAnswerFreesTheOrigin() throws IOException {
    start("");
    End client = client("POST /other HTTP/1.1\nHost: a\nContent-Length: 2\n\nhi");
    End server = accept();
    server.readThrough("hi");
    client.socket.close();
    assertThat(server.rest()).isEmpty();
  }

  @Test
  void aRequestThatIsSentWhileAnotherWaitsArrivesWhole() throws IOException {
    start("");
    End client = client("GET /first HTTP/1.1\nHost: a\n\n");
    End server = accept();
    client.send("GET /second HTTP/1.1\nHost: a\n\n");
    // By the time that this later client is missed, the first one has been looked at too.
    End leaving = client("GET /leaving HTTP/1.1\nHost: a\n\n");
    End abandoned = accept();
    leaving.socket.close();
    abandoned.rest();

    server.send("HTTP/1.1 200 OK\nContent-Length: 3\nConnection: close\n\none");
    client.readThrough("one");
    assertThat(nextInUse().head()).startsWith("GET /second HTTP/1.1");
  }

  @Test
  void anEarlyRefusalReachesAClientThatSendsItsWholeUploadFirst() throws Exception {
    start("");
    byte[] upload = new byte[16 << 20];
    for (int i = 0; i < 10; i++) {
      End client =
          client(
              "POST /a HTTP/1.1\nHost: a\nContent-Length: %d\n%s\n"
                  .formatted(upload.length, i % 2 == 0 ? "Connection: close\n" : ""));
      CompletableFuture<Boolean> sent = sendAsync(client, upload);
      End server = accept().send("HTTP/1.1 413 Too Large\nContent-Length: 4\n\nstop");
      if (i < 8) {
        server.socket.close();
      }
      assertThat(sent.get()).isTrue();
      assertThat(client.readThrough("stop")).startsWith("HTTP/1.1 413");
    }
  }

  private static CompletableFuture<Boolean> sendAsync(End end, byte[] bytes) {
    return CompletableFuture.supplyAsync(
        () -> {
          try {
            end.socket.getOutputStream().write(bytes);
            return true;
          } catch (IOException e) {
            return false;
          }
        });
  }

  @Test
  void interimResponsesPassInOrderAndAreNotStored() throws IOException {
    start("");
    String request = "GET /cached HTTP/1.1\nHost: a\n\n";
    End client = client(request);
    accept()
        .send(
            """
            HTTP/1.1 102 Processing

            HTTP/1.1 103 Early Hints
            Link: </a.css>; rel=preload

            HTTP/1.1 200 OK
            Content-Length: 4

            body""");
    assertThat(client.head()).startsWith("HTTP/1.1 102");
    assertThat(client.head()).startsWith("HTTP/1.1 103").contains("Link: </a.css>");
    assertThat(client.readThrough("body")).startsWith("HTTP/1.1 200").doesNotContain("Link");
    assertThat(client.send(request).readThrough("body")).startsWith("HTTP/1.1 200");
  }

  @Test
  void aWebSocketCarriesBytesBothWaysUntilAnEndCloses() throws Exception {
    start("");
    String upgrade = "Connection: Upgrade\nUpgrade: websocket\n";
    End client = client("GET /cached HTTP/1.1\nHost: a\nSec-WebSocket-Key: k\n" + upgrade + "\n");
    End server = nextInUse();
    assertThat(server.head()).contains("Upgrade: websocket", "Sec-WebSocket-Key: k");
    server.send(
        "HTTP/1.1 101 Switching Protocols\nSec-WebSocket-Accept: v\n" + upgrade + "\nhello");
    assertThat(client.head())
        .contains(" 101 ", "Connection: Upgrade", "Upgrade: websocket", "Sec-WebSocket-Accept: v");
    assertThat(client.readThrough("hello")).isEqualTo("hello");

    byte[] large = new byte[4 << 20];
    new Random(1).nextBytes(large);
    CompletableFuture<Boolean> sent = sendAsync(client, large);
    assertThat(server.socket.getInputStream().readNBytes(large.length)).isEqualTo(large);
    assertThat(sent.get()).isTrue();
    server.send("bye").socket.close();
    assertThat(client.rest()).isEqualTo("bye");
  }

  @Test
  void aRefusedWebSocketIsAnOrdinaryResponse() throws IOException {
    start("");
    End client = client("GET /a HTTP/1.1\nHost: a\nConnection: Upgrade\nUpgrade: websocket\n\n");
    accept().send("HTTP/1.1 403 Forbidden\nContent-Length: 4\n\nnope");
    assertThat(client.readThrough("nope")).startsWith("HTTP/1.1 403");
  }
}
