package dev.freshness.agent.internal.core.feed;

import dev.freshness.protocol.internal.wire.Description;
import dev.freshness.protocol.internal.wire.KeyColumn;
import dev.freshness.protocol.internal.wire.Origin;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;

/** Compares and names the data behind keyspaces. What a broker leaves unsaid matches anything. */
final class Origins {
  private Origins() {}

  static boolean sameData(Description one, Description other) {
    Origin first = one.getOrigin();
    Origin second = other.getOrigin();
    return sameKey(one.getKeyColumnsList(), other.getKeyColumnsList())
        && sameTable(first, second)
        && match(first.getServer(), second.getServer())
        && match(first.getInstance(), second.getInstance());
  }

  static boolean sameTable(Origin one, Origin other) {
    return match(one.getDatabase(), other.getDatabase())
        && match(one.getSchema(), other.getSchema())
        && match(one.getTable(), other.getTable());
  }

  /**
   * Only a PostgreSQL server, whose origin has a schema, keeps its name through a fail-over. For
   * others, a new name may be the same data.
   */
  static boolean mayBeSameCluster(Origin one, Origin other) {
    return one.getSchema().isEmpty() || match(one.getServer(), other.getServer());
  }

  /** Goes by names. The key encoder refuses a column whose type no longer fits. */
  static boolean sameKey(List<KeyColumn> one, List<KeyColumn> other) {
    return names(one).equals(names(other));
  }

  private static List<String> names(List<KeyColumn> key) {
    return key.stream().map(KeyColumn::getName).toList();
  }

  private static boolean match(String one, String other) {
    return one.isEmpty() || other.isEmpty() || one.equals(other);
  }

  static String describe(List<KeyColumn> key) {
    return names(key).toString();
  }

  static String table(Origin origin) {
    return joined(".", origin.getDatabase(), origin.getSchema(), origin.getTable());
  }

  static String describe(Description data) {
    Origin origin = data.getOrigin();
    String server = joined("/", origin.getServer(), origin.getInstance());
    return joined(
        " ",
        table(origin),
        "by key " + describe(data.getKeyColumnsList()),
        server.isEmpty() ? "" : "on server " + server);
  }

  private static String joined(String separator, String... words) {
    return Arrays.stream(words).filter(w -> !w.isEmpty()).collect(Collectors.joining(separator));
  }
}
