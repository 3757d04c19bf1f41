package dev.freshness.broker.internal.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.freshness.config.internal.HostPort;
import io.grpc.ChannelCredentials;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import java.io.IOException;
import java.io.InputStream;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;

/** Connects to both ports of one broker. */
final class Clients implements AutoCloseable {
  record Response(int code, String body) {}

  private final HostPort address;
  private final String adminUrl;
  private final List<ManagedChannel> channels = new ArrayList<>();

  Clients(HostPort address, String adminUrl) {
    this.address = address;
    this.adminUrl = adminUrl;
  }

  static ConditionFactory await() {
    return Awaitility.await()
        .atMost(Duration.ofSeconds(60))
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(25));
  }

  ManagedChannel channel() {
    return channel(InsecureChannelCredentials.create());
  }

  /** Has a small window, so that a client which stops reading soon holds the broker back. */
  ManagedChannel channel(ChannelCredentials credentials) {
    ManagedChannel channel =
        NettyChannelBuilder.forAddress(address.resolve(), credentials)
            .overrideAuthority("localhost")
            .flowControlWindow(64 << 10)
            .maxInboundMessageSize(64 << 20)
            .directExecutor()
            .build();
    channels.add(channel);
    return channel;
  }

  WireAgent agent() {
    return agent(null);
  }

  WireAgent agent(String token) {
    return new WireAgent(channel(), "test", token);
  }

  HttpURLConnection request(String route) throws IOException {
    return (HttpURLConnection)
        URI.create(adminUrl).resolve(route).toURL().openConnection(Proxy.NO_PROXY);
  }

  Response get(String route) throws IOException {
    return response(request(route));
  }

  static Response response(HttpURLConnection request) throws IOException {
    int code = request.getResponseCode();
    try (InputStream in = code < 400 ? request.getInputStream() : request.getErrorStream()) {
      return new Response(code, new String(in.readAllBytes(), UTF_8));
    }
  }

  JsonNode status() throws IOException {
    return new ObjectMapper().readTree(get("/api/status").body());
  }

  /** Returns the value of a series, named without the common prefix. */
  double metric(String series) throws IOException {
    String start = "freshness_broker_" + series + " ";
    return get("/metrics")
        .body()
        .lines()
        .filter(line -> line.startsWith(start))
        .mapToDouble(line -> Double.parseDouble(line.substring(start.length())))
        .findFirst()
        .orElse(Double.NaN);
  }

  double timesPassed(String limit) throws IOException {
    return metric("limit_passed_total{limit=\"" + limit + "\"}");
  }

  @Override
  public void close() {
    channels.forEach(ManagedChannel::shutdownNow);
  }
}
