package dev.freshness.source.internal.kafka.debezium;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.fasterxml.jackson.databind.JsonNode;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.postgres.catalog.CatalogReader;
import dev.freshness.source.internal.postgres.log.LogEntry;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads what Debezium says in a record. */
final class EventReader {
  private static final Event OTHER = new Event.Other();
  private static final Pattern LAST_COMMIT = Pattern.compile("\\[\"(\\d+)\"");

  private final Documents documents;
  private final Format binary;
  private final String placeholder;

  /** The changes of a table that was added late count only in commits after this place. */
  private final Map<String, Long> countedAfter = new HashMap<>();

  private Plan plan;

  EventReader(Plan plan, Connector connector, Documents documents) throws SourceSetupException {
    this.plan = plan;
    this.documents = documents;
    binary = connector.binaryFormat();
    placeholder = connector.placeholder();
  }

  /** Reads by another plan, whose new tables' topics are read from before this place in the log. */
  void follow(Plan next, long place) {
    countedAfter.keySet().retainAll(next.tables().keySet());
    next.tablesNotIn(plan).forEach(table -> countedAfter.put(table, place));
    plan = next;
  }

  Event read(byte @Nullable [] value) throws SourceSetupException, InterruptedException {
    if (value == null) {
      return OTHER;
    }
    try {
      JsonNode payload = documents.read(value);
      return payload.isNull() ? OTHER : read(payload);
    } catch (MalformedException e) {
      return new Event.Unreadable(String.valueOf(e.getMessage()));
    } catch (IllegalArgumentException | ArithmeticException e) {
      return new Event.Unreadable("it is not as Debezium writes its events");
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
    // The id goes on with the place of the commit, except in early releases.
    String[] parts = payload.required("id").asText().split(":", 2);
    long id = Long.parseLong(parts[0]);
    long commit = parts.length == 2 ? Long.parseLong(parts[1]) : 0;
    Map<String, Integer> counts = new HashMap<>();
    for (JsonNode collection : payload.path("data_collections")) {
      String table = collection.required("data_collection").asText();
      if (plan.tables().containsKey(table)
          && (commit == 0 || commit > countedAfter.getOrDefault(table, 0L))) {
        counts.put(table, Math.toIntExact(number(collection.path("event_count"))));
      }
    }
    return new Event.End(id, counts, new Event.Place(commit, id));
  }

  private Event message(JsonNode payload) {
    JsonNode message = payload.required("message");
    JsonNode source = payload.required("source");
    JsonNode id = source.path("txId");
    if (!message.path("prefix").asText().equals(CatalogReader.MARK_PREFIX) || !id.isNumber()) {
      return OTHER;
    }
    byte[] nonce = binary.bytes(message.required("content").asText());
    Matcher commit = LAST_COMMIT.matcher(source.path("sequence").asText());
    Event.Place place =
        new Event.Place(
            commit.lookingAt() ? Long.parseLong(commit.group(1)) : 0, number(source.path("lsn")));
    return new Event.Message(id.asLong(), new String(nonce, ISO_8859_1), place);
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
    LogEntry change =
        new LogEntry.Change(
            (int) id,
            new LogEntry.Relation(followed.oid(), columns),
            values(before, columns, followed),
            values(after, columns, followed),
            operation.equals("c"));
    return new Event.Row(id, table, order, change);
  }

  /** The text is PostgreSQL's only for the key columns. No row is made of it. */
  private @Nullable List<@Nullable String> values(
      JsonNode row, List<String> columns, Plan.Followed table) {
    if (!row.isObject()) {
      return null;
    }
    List<@Nullable String> values = new ArrayList<>(columns.size());
    for (String column : columns) {
      values.add(table.format(column).text(row.path(column), placeholder));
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
