package dev.freshness.broker.internal.access;

import dev.freshness.protocol.internal.OnDemand;
import dev.freshness.source.internal.demand.TableSelection;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One entry under {@code tokens}.
 *
 * @param tables the only ones that it opens on demand; if null, {@link #ALL} alone opens any
 */
public record Token(Secret secret, Set<String> keyspaces, @Nullable TableSelection tables) {
  /** Stands for every keyspace, and cannot be the name of one. */
  public static final String ALL = "*";

  boolean opens(String keyspace) {
    if (tables != null && keyspace.startsWith(OnDemand.PREFIX)) {
      return tables.has(keyspace);
    }
    return keyspaces.contains(ALL) || keyspaces.contains(keyspace);
  }
}
