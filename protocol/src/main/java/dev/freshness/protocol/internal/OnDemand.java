package dev.freshness.protocol.internal;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * What the name of a keyspace on demand spells out, in the grammar of {@code broker.proto}. Each
 * value has one name, and each name one value. Identifiers are as in the catalog, without quotes.
 *
 * @param schema empty on MySQL and MariaDB
 * @param table empty for the keyspace of a schema's definitions
 * @param key empty if the whole table is one key
 */
public record OnDemand(String database, String schema, String table, List<String> key) {
  /** Starts every such name, and no configured one. */
  public static final String PREFIX = "@";

  /** The longest name that a broker with keyspaces on demand takes, in UTF-16 units. */
  public static final int MAX_LENGTH = 2048;

  public OnDemand {
    key = List.copyOf(key);
    if (database.isEmpty()
        || (table.isEmpty() && !key.isEmpty())
        || key.contains("")
        || Set.copyOf(key).size() != key.size()) {
      throw new IllegalArgumentException(
          "a keyspace on demand needs a database, and its key needs a table and distinct columns");
    }
  }

  public static OnDemand definitions(String database, String schema) {
    return new OnDemand(database, schema, "", List.of());
  }

  /** Returns what starts the names of one database's keyspaces, and no other's. */
  public static String prefix(String database) {
    return PREFIX + quote(database) + ".";
  }

  /** Returns null unless the text is such a name. */
  public static @Nullable OnDemand parse(String name) {
    if (name.length() > MAX_LENGTH || !name.startsWith(PREFIX)) {
      return null;
    }
    List<String> parts = identifiers(name);
    if (parts.size() < 2) {
      return null;
    }
    try {
      OnDemand parsed =
          parts.size() == 2
              ? definitions(parts.get(0), parts.get(1))
              : new OnDemand(
                  parts.get(0), parts.get(1), parts.get(2), parts.subList(3, parts.size()));
      // This checks all that stands between the identifiers.
      return parsed.name().equals(name) ? parsed : null;
    } catch (IllegalArgumentException e) {
      return null;
    }
  }

  public boolean isDefinitions() {
    return table.isEmpty();
  }

  public String name() {
    String start = prefix(database) + quote(schema);
    return isDefinitions()
        ? start
        : key.stream()
            .map(OnDemand::quote)
            .collect(Collectors.joining(",", start + "." + quote(table) + "(", ")"));
  }

  private static String quote(String identifier) {
    return '"' + identifier.replace("\"", "\"\"") + '"';
  }

  private static List<String> identifiers(String name) {
    List<String> found = new ArrayList<>();
    for (int open = name.indexOf('"'); open >= 0; ) {
      int close = name.indexOf('"', open + 1);
      while (close >= 0 && name.startsWith("\"", close + 1)) {
        close = name.indexOf('"', close + 2);
      }
      if (close < 0) {
        return List.of();
      }
      found.add(name.substring(open + 1, close).replace("\"\"", "\""));
      open = name.indexOf('"', close + 1);
    }
    return found;
  }
}
