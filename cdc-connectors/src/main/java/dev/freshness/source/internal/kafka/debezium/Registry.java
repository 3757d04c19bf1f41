package dev.freshness.source.internal.kafka.debezium;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.url.Endpoint;
import java.io.IOException;
import java.net.URLEncoder;
import java.util.HashSet;
import java.util.Set;
import org.apache.avro.AvroRuntimeException;
import org.apache.avro.NameValidator;
import org.apache.avro.Schema;

/** Gets Avro schemas from a registry that has Confluent's API. */
final class Registry {
  private static final int MAX_REFERENCES = 1000;

  private final Endpoint endpoint;
  private final RestClient rest;

  Registry(Endpoint endpoint) {
    this.endpoint = endpoint;
    rest =
        new RestClient(
            endpoint,
            "the schema registry refused access; check the user and the password of"
                + " debezium.registry");
  }

  /**
   * Returns a schema, with those that it refers to.
   *
   * @throws MalformedException if the registry has no Avro schema of this id
   * @throws SourceSetupException if it does not answer, or turns the login down
   */
  Schema schema(int id) throws MalformedException, SourceSetupException, InterruptedException {
    // What a registry has accepted may break rules that have no bearing on reading.
    Schema.Parser parser =
        new Schema.Parser(NameValidator.NO_VALIDATION).setValidateDefaults(false);
    try {
      return parse("/schemas/ids/" + id, parser, new HashSet<>());
    } catch (IOException e) {
      throw new SourceSetupException(
          "the schema registry does not answer at %s: %s".formatted(endpoint, e));
    } catch (AvroRuntimeException e) {
      throw new MalformedException("its schema in the registry is not valid Avro");
    }
  }

  private Schema parse(String path, Schema.Parser parser, Set<String> seen)
      throws IOException, MalformedException, SourceSetupException, InterruptedException {
    JsonNode entry = rest.get(endpoint.url() + path);
    if (!entry.path("schema").isTextual() || seen.size() > MAX_REFERENCES) {
      throw new MalformedException(
          "its schema is not in the registry at %s; check debezium.registry".formatted(endpoint));
    }
    if (!entry.path("schemaType").asText("AVRO").equals("AVRO")) {
      throw new MalformedException("its schema is not Avro; " + Connector.NEEDS_CONVERTER);
    }
    for (JsonNode reference : entry.path("references")) {
      String next =
          "/subjects/%s/versions/%d"
              .formatted(
                  URLEncoder.encode(reference.path("subject").asText(), UTF_8).replace("+", "%20"),
                  reference.path("version").asInt());
      if (seen.add(next)) {
        parse(next, parser, seen);
      }
    }
    return parser.parse(entry.path("schema").asText());
  }
}
