package dev.freshness.source.internal;

import dev.freshness.protocol.internal.OnDemand;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What one keyspace needs from a source. Several captures may share a table.
 *
 * @param table as the user wrote it
 * @param key the key columns: null for the primary key, empty for the whole table as one key
 * @param columns the only columns that rows may hold; null for all
 * @param bound only sets how eagerly the source polls
 * @param loadersBypassRowSecurity the user's word that no policy of the table hides a row from any
 *     loader
 */
public record Capture(
    String keyspace,
    String table,
    @Nullable List<String> key,
    @Nullable List<String> columns,
    Duration bound,
    boolean loadersBypassRowSecurity) {

  /** Makes a capture that is refused on a table with row-level security. */
  public Capture(
      String keyspace,
      String table,
      @Nullable List<String> key,
      @Nullable List<String> columns,
      Duration bound) {
    this(keyspace, table, key, columns, bound, false);
  }

  /**
   * Returns whether an agent asked for it. Its key's names are then exactly the catalog's, and a
   * change whose old key the log lacks resets it, where a configured keyspace would be refused.
   */
  public boolean isOnDemand() {
    return keyspace.startsWith(OnDemand.PREFIX);
  }

  /** Returns whether it stands for the definitions in a schema, which {@code table} then names. */
  public boolean isDefinitions() {
    // A table's name ends with the parenthesis of its key.
    return isOnDemand() && keyspace.endsWith("\"");
  }

  /** Returns whether both ask for the same keys and rows, whatever their bounds. */
  public boolean sameData(Capture other) {
    return equals(
        new Capture(
            other.keyspace,
            other.table,
            other.key,
            other.columns,
            bound,
            other.loadersBypassRowSecurity));
  }
}
