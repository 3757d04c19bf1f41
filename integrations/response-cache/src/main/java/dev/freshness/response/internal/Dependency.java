package dev.freshness.response.internal;

import java.util.List;

/**
 * One key of a keyspace, as a request spells it.
 *
 * @param isAll false if the response may also be made of rows that no binding names, so that it
 *     lives for the keyspace's bound at most
 */
public record Dependency(String keyspace, List<String> key, boolean isAll) {
  public Dependency(String keyspace, List<String> key) {
    this(keyspace, key, true);
  }
}
