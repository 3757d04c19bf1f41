package dev.freshness.source.internal.kafka.debezium;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.postgres.catalog.CatalogReader;
import dev.freshness.source.internal.postgres.log.LogEntry;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Reads the values that Kafka Connect's JSON converter writes, with or without schemas. */
final class EventReader {
  private static final Event OTHER = new Event.Other();

  /** Rows are not limited to the 20 million characters a value that Jackson takes by default. */
  private static final ObjectMapper JSON = new ObjectMapper();

  static {
    JSON.getFactory()
        .setStreamReadConstraints(
            StreamReadConstraints.builder().maxStringLength(Integer.MAX_VALUE).build());
  }

  private final Plan plan;
  private final boolean hex;
  private final String placeholder;

  EventReader(Plan plan, Connector connector) throws SourceSetupException {
    this.plan = plan;
    hex = connector.writesHex();
    placeholder = connector.placeholder();
  }

  /** Returns whether the value begins as those do whose schema is in a registry. */
  static boolean isFramedForRegistry(byte @Nullable [] value) {
    return value != null && value.length >= 5 && value[0] == 0;
  }

  Event read(byte @Nullable [] value) {
    if (value == null) {
      return OTHER;
    }
    try {
      JsonNode document = JSON.readTree(value);
      JsonNode payload = document.has("schema") ? document.required("payload") : document;
      return payload.isNull() ? OTHER : read(payload);
    } catch (IOException | IllegalArgumentException e) {
      return new Event.Unreadable();
    }
  }

  private Event read(JsonNode payload) {
    if (payload.has("status")) {
      return payload.path("status").asText().equals("END") ? end(payload) : OTHER;
    }
    if (payload.size() == 1 && payload.has("ts_ms")) {
      return OTHER;
    }
    String operation = payload.required("op").asText();
    return switch (operation) {
      case "c", "u", "d", "t" -> row(operation, payload);
      case "m" -> message(payload);
      case "r" -> OTHER;
      default -> throw new IllegalArgumentException("an unknown operation");
    };
  }

  private Event end(JsonNode payload) {
    Map<String, Integer> counts = new HashMap<>();
    for (JsonNode collection : payload.path("data_collections")) {
      String table = collection.required("data_collection").asText();
      if (plan.tables().containsKey(table)) {
        counts.put(table, Math.toIntExact(number(collection.path("event_count"))));
      }
    }
    // The id goes on with a place in the log, which differs from one event to the next.
    String id = payload.required("id").asText().replaceFirst(":.*", "");
    return new Event.End(Long.parseLong(id), counts);
  }

  private Event message(JsonNode payload) {
    JsonNode message = payload.required("message");
    JsonNode id = payload.required("source").path("txId");
    if (!message.path("prefix").asText().equals(CatalogReader.MARK_PREFIX) || !id.isNumber()) {
      return OTHER;
    }
    String content = message.required("content").asText();
    byte[] nonce =
        hex
            ? HexFormat.of().parseHex(content)
            : Base64.getDecoder().decode(content.replace('-', '+').replace('_', '/'));
    return new Event.Message(id.asLong(), new String(nonce, ISO_8859_1));
  }

  private Event row(String operation, JsonNode payload) {
    JsonNode source = payload.required("source");
    String table = source.required("schema").asText() + "." + source.required("table").asText();
    Plan.Followed followed = plan.tables().get(table);
    if (followed == null) {
      return OTHER;
    }
    long id = number(source.path("txId"));
    int order =
        plan.transactionTopic() == null
            ? 0
            : Math.toIntExact(number(payload.at("/transaction/data_collection_order")));
    if (operation.equals("t")) {
      return new Event.Row(id, table, order, new LogEntry.Truncate((int) id, followed.oid()));
    }
    JsonNode before = payload.path("before");
    JsonNode after = payload.path("after");
    JsonNode whole = operation.equals("d") ? before : after;
    if (!whole.isObject()) {
      throw new IllegalArgumentException("a change without its row");
    }
    List<String> columns = whole.properties().stream().map(Map.Entry::getKey).toList();
    LogEntry.Relation relation = new LogEntry.Relation(followed.oid(), columns);
    LogEntry change =
        new LogEntry.Change((int) id, relation, values(before, columns), values(after, columns));
    return new Event.Row(id, table, order, change);
  }

  /** The text is PostgreSQL's only for the types that keys can have. No row is made of it. */
  private @Nullable List<@Nullable String> values(JsonNode row, List<String> columns) {
    if (!row.isObject()) {
      return null;
    }
    List<@Nullable String> values = new ArrayList<>(columns.size());
    for (String column : columns) {
      JsonNode value = row.path(column);
      boolean known =
          (value.isTextual() && !value.asText().equals(placeholder)) || value.isIntegralNumber();
      values.add(value.isNull() ? null : known ? value.asText() : LogEntry.UNCHANGED);
    }
    return values;
  }

  private static long number(JsonNode node) {
    if (!node.isIntegralNumber() || node.asLong() < 0) {
      throw new IllegalArgumentException("expected a whole number");
    }
    return node.asLong();
  }
}
