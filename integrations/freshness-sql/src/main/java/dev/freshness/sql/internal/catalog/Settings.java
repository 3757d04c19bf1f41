package dev.freshness.sql.internal.catalog;

import dev.freshness.sql.internal.text.Product;
import java.util.List;
import java.util.Set;

/**
 * All of a session that can change a result. Sessions with equal settings share results.
 *
 * @param server and {@code instance}: as in a keyspace's origin; empty if it need not be compared
 * @param database empty on MySQL, where a table's database is its schema
 * @param path the schemas in which a name is looked for, in order
 * @param followed the path, and the schemas that would be on it if they existed and were granted
 * @param temporary the names of the session's temporary relations, where the database lists them
 * @param foldsNames whether the names of tables are matched without regard to case
 * @param utc whether instants are shown in UTC
 * @param rest the driver, the roles and every other setting
 * @param refusal why nothing that this session does can be understood; empty if it can
 */
public record Settings(
    Product product,
    String server,
    String instance,
    String database,
    List<String> path,
    List<String> followed,
    Set<String> temporary,
    boolean defaultEscapes,
    boolean defaultQuotes,
    boolean foldsNames,
    boolean utc,
    String rest,
    String refusal) {
  static final String STANDBY = "the connection is to a standby";

  /** Returns whether the server is one that takes no writes. */
  public boolean isStandby() {
    return refusal.equals(STANDBY);
  }
}
