package dev.freshness.source.internal.kafka.debezium;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.url.Endpoint;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.Base64;
import java.util.Objects;

/** Gets JSON from one service. Answers may hold secrets, so nothing quotes them. */
final class RestClient {
  private static final Duration TIMEOUT = Duration.ofSeconds(5);
  private static final ObjectMapper JSON = new ObjectMapper();

  private final Endpoint endpoint;
  private final String refusal;
  private final HttpClient http =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).connectTimeout(TIMEOUT).build();

  /** The refusal is what an operator is shown if the service turns the login down. */
  RestClient(Endpoint endpoint, String refusal) {
    this.endpoint = endpoint;
    this.refusal = refusal;
  }

  /**
   * Returns the document at a URL of this service, or a missing node if there is none.
   *
   * @throws IOException if the service does not answer, or is busy
   */
  JsonNode get(String url) throws IOException, InterruptedException, SourceSetupException {
    HttpRequest.Builder request = HttpRequest.newBuilder(URI.create(url)).timeout(TIMEOUT);
    if (endpoint.user() != null) {
      String pair = endpoint.user() + ":" + Objects.requireNonNullElse(endpoint.password(), "");
      request.header(
          "Authorization", "Basic " + Base64.getEncoder().encodeToString(pair.getBytes(UTF_8)));
    }
    HttpResponse<byte[]> response =
        http.send(request.build(), HttpResponse.BodyHandlers.ofByteArray());
    int status = response.statusCode();
    if (status == 401 || status == 403) {
      throw new SourceSetupException(refusal);
    }
    if (status == 409 || status == 429 || status >= 500) {
      throw new IOException("status " + status);
    }
    try {
      return status == 200 ? JSON.readTree(response.body()) : MissingNode.getInstance();
    } catch (IOException e) {
      return MissingNode.getInstance();
    }
  }
}
