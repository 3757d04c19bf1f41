package dev.freshness.source.internal.kafka.debezium;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.freshness.source.internal.SourceSetupException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;
import org.apache.avro.AvroRuntimeException;
import org.apache.avro.Schema;
import org.apache.avro.io.BinaryDecoder;
import org.apache.avro.io.DecoderFactory;
import org.jspecify.annotations.Nullable;

/**
 * Turns one epoch's record values into trees: JSON with or without schemas, and Avro behind a zero
 * byte and its schema's id. An Avro value gives the tree that JSON would.
 */
final class Documents {
  private static final int FRAME_BYTES = 5;
  private static final int MAX_DEPTH = 64;
  private static final JsonNodeFactory NODES = JsonNodeFactory.instance;

  /** Rows are not limited to the 20 million characters a value that Jackson takes by default. */
  private static final ObjectMapper JSON = new ObjectMapper();

  static {
    JSON.getFactory()
        .setStreamReadConstraints(
            StreamReadConstraints.builder().maxStringLength(Integer.MAX_VALUE).build());
  }

  private final @Nullable Registry registry;
  private final Map<Integer, Schema> schemas = new HashMap<>();

  Documents(@Nullable Registry registry) {
    this.registry = registry;
  }

  JsonNode read(byte[] value)
      throws MalformedException, SourceSetupException, InterruptedException {
    if (value.length >= FRAME_BYTES && value[0] == 0) {
      return avro(schema(ByteBuffer.wrap(value).getInt(1)), value);
    }
    try {
      JsonNode document = JSON.readTree(value);
      return document.has("schema") ? document.path("payload") : document;
    } catch (IOException e) {
      throw new MalformedException("it is neither JSON nor Avro; " + Connector.NEEDS_CONVERTER);
    }
  }

  private Schema schema(int id)
      throws MalformedException, SourceSetupException, InterruptedException {
    if (registry == null) {
      throw new MalformedException(Connector.NEEDS_REGISTRY);
    }
    Schema schema = schemas.get(id);
    if (schema == null) {
      schema = registry.schema(id);
      schemas.put(id, schema);
    }
    return schema;
  }

  static JsonNode avro(Schema schema, byte[] value) throws MalformedException {
    BinaryDecoder in =
        DecoderFactory.get().binaryDecoder(value, FRAME_BYTES, value.length - FRAME_BYTES, null);
    try {
      JsonNode document = node(schema, in, 0);
      if (in.isEnd()) {
        return document;
      }
    } catch (IOException | AvroRuntimeException | IndexOutOfBoundsException e) {
      // Not chained, as its message may quote the value.
    }
    throw new MalformedException(
        "it does not fit its schema; is debezium.registry the one that the connector uses?");
  }

  /** Avro's own readers allocate whatever length a damaged value claims. */
  private static JsonNode node(Schema schema, BinaryDecoder in, int depth) throws IOException {
    if (depth > MAX_DEPTH) {
      throw new IOException("nested too deeply");
    }
    return switch (schema.getType()) {
      case NULL -> NODES.nullNode();
      case BOOLEAN -> NODES.booleanNode(in.readBoolean());
      case INT, LONG -> NODES.numberNode(in.readLong());
      case FLOAT -> NODES.numberNode(in.readFloat());
      case DOUBLE -> NODES.numberNode(in.readDouble());
      case STRING -> NODES.textNode(new String(bytes(in, in.readLong()), UTF_8));
      case BYTES -> NODES.binaryNode(bytes(in, in.readLong()));
      case FIXED -> NODES.binaryNode(bytes(in, schema.getFixedSize()));
      case ENUM -> NODES.textNode(schema.getEnumSymbols().get(in.readEnum()));
      case UNION -> node(schema.getTypes().get(in.readIndex()), in, depth + 1);
      case RECORD -> {
        ObjectNode record = NODES.objectNode();
        for (Schema.Field field : schema.getFields()) {
          record.set(field.name(), node(field.schema(), in, depth + 1));
        }
        yield record;
      }
      case ARRAY -> {
        ArrayNode array = NODES.arrayNode();
        for (long left; (left = block(in)) > 0; ) {
          while (left-- > 0) {
            array.add(node(schema.getElementType(), in, depth + 1));
          }
        }
        yield array;
      }
      case MAP -> {
        ObjectNode map = NODES.objectNode();
        for (long left; (left = block(in)) > 0; ) {
          while (left-- > 0) {
            String key = new String(bytes(in, in.readLong()), UTF_8);
            map.set(key, node(schema.getValueType(), in, depth + 1));
          }
        }
        yield map;
      }
    };
  }

  /** Returns the number of items in the next block. A negative one is followed by a size. */
  private static long block(BinaryDecoder in) throws IOException {
    long count = in.readLong();
    if (count < 0) {
      in.readLong();
    }
    return fitting(in, count < 0 ? -count : count);
  }

  private static byte[] bytes(BinaryDecoder in, long length) throws IOException {
    byte[] bytes = new byte[fitting(in, length)];
    in.readFixed(bytes);
    return bytes;
  }

  private static int fitting(BinaryDecoder in, long length) throws IOException {
    if (length < 0 || length > in.inputStream().available()) {
      throw new IOException("longer than the value");
    }
    return (int) length;
  }
}
