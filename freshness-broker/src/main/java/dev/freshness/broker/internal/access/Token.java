package dev.freshness.broker.internal.access;

import java.util.Set;

/** One entry under {@code tokens}. */
public record Token(Secret secret, Set<String> keyspaces) {
  /** Stands for every keyspace, and cannot be the name of one. */
  public static final String ALL = "*";

  boolean opens(String keyspace) {
    return keyspaces.contains(ALL) || keyspaces.contains(keyspace);
  }
}
