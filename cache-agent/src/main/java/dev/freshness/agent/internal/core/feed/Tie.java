package dev.freshness.agent.internal.core.feed;

import dev.freshness.protocol.internal.wire.Description;
import dev.freshness.protocol.internal.wire.KeyColumn;
import dev.freshness.protocol.internal.wire.Origin;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Ties one cache to the data that it first met. Its loader goes on reading that data whatever a
 * broker's file comes to say, so a keyspace that stands for anything else proves nothing about it.
 */
final class Tie {
  private @Nullable List<KeyColumn> key;
  private Origin table = Origin.getDefaultInstance();
  private String mismatch = "";

  /** The latest that a broker has stated. */
  private Origin origin = Origin.getDefaultInstance();

  private boolean loaderChecks;
  private String objection = "";

  /** Returns why the keyspace cannot prove this cache, or an empty string. */
  String problem() {
    return mismatch.isEmpty() ? objection : mismatch;
  }

  Origin origin() {
    return origin;
  }

  boolean matches() {
    return mismatch.isEmpty();
  }

  /** Takes a new description, and returns whether what was watched under the last may stay. */
  boolean compare(Description next) {
    mismatch = "";
    if (key != null && !Origins.sameKey(key, next.getKeyColumnsList())) {
      mismatch = changed("key", Origins.describe(key), Origins.describe(next.getKeyColumnsList()));
    } else if (!Origins.sameTable(table, next.getOrigin())) {
      mismatch = changed("table", Origins.table(table), Origins.table(next.getOrigin()));
    }
    boolean moved = next.hasOrigin() && !next.getOrigin().equals(origin);
    if (moved) {
      origin = next.getOrigin();
      objection = "";
    }
    return mismatch.isEmpty() && !(moved && loaderChecks);
  }

  private static String changed(String what, String from, String to) {
    return ("the keyspace's %s has changed from %s to %s since this cache first met it; change it"
            + " back, or restart the service if its loader fits the new one")
        .formatted(what, from, to);
  }

  /** The cache is about to rely on this description. */
  void fasten(Description accepted) {
    if (key == null) {
      key = accepted.getKeyColumnsList();
    }
    if (table.getTable().isEmpty()) {
      table = accepted.getOrigin();
    }
  }

  /** Returns the origin for a loader to check. From now on, a new one voids earlier loads. */
  @Nullable Origin originToCheck() {
    loaderChecks = true;
    return origin.equals(Origin.getDefaultInstance()) ? null : origin;
  }

  void judge(Origin checked, String reason) {
    if (checked.equals(origin)) {
      objection = reason;
    }
  }
}
