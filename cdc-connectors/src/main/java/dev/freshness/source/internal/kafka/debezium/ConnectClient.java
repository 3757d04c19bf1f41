package dev.freshness.source.internal.kafka.debezium;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.url.Endpoint;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.Base64;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;

/** Reads a connector's settings from Kafka Connect. They hold secrets, so nothing quotes them. */
final class ConnectClient {
  private static final Duration TIMEOUT = Duration.ofSeconds(5);
  private static final ObjectMapper JSON = new ObjectMapper();

  private final Endpoint settings;
  private final HttpClient http =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).connectTimeout(TIMEOUT).build();

  ConnectClient(Endpoint settings) {
    this.settings = settings;
  }

  /**
   * Returns the settings as they now are.
   *
   * @throws IOException if Kafka Connect does not answer, or is busy
   */
  Map<String, String> read() throws IOException, InterruptedException, SourceSetupException {
    String base = settings.url().toString();
    HttpRequest.Builder request =
        HttpRequest.newBuilder(URI.create(base + "/config")).timeout(TIMEOUT);
    if (settings.user() != null) {
      String pair = settings.user() + ":" + Objects.requireNonNullElse(settings.password(), "");
      request.header(
          "Authorization", "Basic " + Base64.getEncoder().encodeToString(pair.getBytes(UTF_8)));
    }
    HttpResponse<byte[]> response =
        http.send(request.build(), HttpResponse.BodyHandlers.ofByteArray());
    int status = response.statusCode();
    if (status == 401 || status == 403) {
      throw new SourceSetupException(
          "Kafka Connect refused access; check debezium.user and debezium.password");
    }
    if (status == 409 || status >= 500) {
      throw new IOException("status " + status);
    }
    Map<String, String> values = status == 200 ? parse(response.body()) : Map.of();
    if (!values.containsKey("connector.class")) {
      throw new SourceSetupException(
          "there is no connector at %s (status %d); correct debezium.connector"
              .formatted(base, status));
    }
    return values;
  }

  private static Map<String, String> parse(byte[] body) {
    Map<String, String> values = new HashMap<>();
    try {
      JSON.readTree(body)
          .properties()
          .forEach(entry -> values.put(entry.getKey(), entry.getValue().asText("").strip()));
      return values;
    } catch (IOException e) {
      return Map.of();
    }
  }
}
