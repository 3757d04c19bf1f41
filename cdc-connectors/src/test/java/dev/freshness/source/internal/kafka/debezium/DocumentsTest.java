package dev.freshness.source.internal.kafka.debezium;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.freshness.source.internal.SourceSetupException;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.apache.avro.Schema;
import org.apache.avro.generic.GenericDatumReader;
import org.apache.avro.generic.GenericDatumWriter;
import org.apache.avro.io.DecoderFactory;
import org.apache.avro.io.Encoder;
import org.apache.avro.io.EncoderFactory;
import org.junit.jupiter.api.Test;

class DocumentsTest {
  private static final String PART =
      """
      {"type": "record", "name": "Part", "fields": [
        {"name": "e", "type": {"type": "enum", "name": "E", "symbols": ["x", "y"]}},
        {"name": "f", "type": {"type": "fixed", "name": "F", "size": 2}},
        {"name": "m", "type": {"type": "map", "values": "double"}}]}
      """;
  private static final String WHOLE =
      """
      {"type": "record", "name": "Whole", "fields": [
        {"name": "parts", "type": {"type": "array", "items": "Part"}},
        {"name": "next", "type": ["null", "Whole"]},
        {"name": "text", "type": "string"}, {"name": "n", "type": "int"}]}
      """;
  private static final String DATUM =
      """
      {"parts":[{"e":"y","f":"ab","m":{"k":1.5}}],"next":null,"text":"Zoë","n":-7}""";

  @Test
  void aSchemaComesWithThoseThatItRefersToAndIsAskedForOnce() throws Exception {
    try (JsonServer server = new JsonServer()) {
      Object reference = Map.of("name", "Part", "subject", "a/b c", "version", 3);
      server.documents.put("/subjects/a%2Fb%20c/versions/3", Map.of("schema", PART));
      server.documents.put(
          "/schemas/ids/258", Map.of("schema", WHOLE, "references", List.of(reference)));
      Documents documents = new Documents(new Registry(server.endpoint("", "hunter2")));

      assertThat(documents.read(value()).toString()).isEqualTo(DATUM.replace("ab", "YWI="));
      server.documents.clear();
      assertThat(documents.read(value()).path("n").asInt()).isEqualTo(-7);
    }
  }

  @Test
  void whatKeepsASchemaFromBeingReadIsNamedWithoutThePassword() throws Exception {
    Registry registry;
    try (JsonServer server = new JsonServer()) {
      server.documents.put("/schemas/ids/1", Map.of("schema", "x", "schemaType", "PROTOBUF"));
      server.documents.put("/schemas/ids/2", Map.of("schema", WHOLE));
      server.documents.put("/schemas/ids/3", Map.of("schema", "{"));
      registry = new Registry(server.endpoint("", "hunter2"));

      Map.of(1, "not Avro", 2, "not valid Avro", 3, "not valid Avro", 4, "not in the registry")
          .forEach(
              (id, cause) ->
                  assertThatExceptionOfType(MalformedException.class)
                      .isThrownBy(() -> registry.schema(id))
                      .withMessageContaining(cause)
                      .withMessageNotContaining("hunter2"));
      assertThatExceptionOfType(SourceSetupException.class)
          .isThrownBy(() -> new Registry(server.endpoint("", "hunter3")).schema(1))
          .withMessageContaining("refused access")
          .withMessageNotContaining("hunter3");
    }
    assertThatExceptionOfType(SourceSetupException.class)
        .isThrownBy(() -> registry.schema(1))
        .withMessageContaining("does not answer")
        .withMessageNotContaining("hunter2");
  }

  @Test
  void aDamagedValueIsReadOrRefusedAndNeverExhaustsMemory() throws Exception {
    Schema schema = schema();
    byte[] whole = value();
    Random random = new Random(1);
    int refused = 0;
    for (int i = 0; i < 5_000; i++) {
      byte[] value = whole.clone();
      int from = 5 + random.nextInt(value.length - 5);
      for (int at = from; at < Math.min(value.length, from + 1 + i % 6); at++) {
        value[at] = (byte) (random.nextBoolean() ? 0xfe : random.nextInt());
      }
      try {
        assertThat(Documents.avro(schema, value).has("n")).isTrue();
      } catch (MalformedException e) {
        refused++;
      }
    }
    assertThat(refused).isPositive();
  }

  private static Schema schema() {
    Schema.Parser parser = new Schema.Parser();
    parser.parse(PART);
    return parser.parse(WHOLE);
  }

  /** The blocking encoder gives the size of each block, which the usual one leaves out. */
  private static byte[] value() throws IOException {
    Schema schema = schema();
    Object datum =
        new GenericDatumReader<>(schema)
            .read(null, DecoderFactory.get().jsonDecoder(schema, DATUM));
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    out.write(new byte[] {0, 0, 0, 1, 2});
    Encoder encoder = EncoderFactory.get().blockingBinaryEncoder(out, null);
    new GenericDatumWriter<>(schema).write(datum, encoder);
    encoder.flush();
    return out.toByteArray();
  }
}
