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
  private static final Origin UNKNOWN = Origin.getDefaultInstance();

  private @Nullable List<KeyColumn> key;
  private Origin first = UNKNOWN;

  /** The last that a broker has stated. */
  private Origin latest = UNKNOWN;

  private String otherData = "";
  private String otherServer = "";
  private boolean loaderChecks;
  private String objection = "";

  /** Returns why the keyspace cannot prove this cache, or an empty string. */
  String problem() {
    if (!otherData.isEmpty()) {
      return otherData;
    }
    // A loader that looks for itself knows better whether the data has moved with it.
    return loaderChecks ? objection : otherServer;
  }

  Origin origin() {
    return latest;
  }

  boolean matches() {
    return otherData.isEmpty();
  }

  /** Takes a new description, and returns whether what was watched under the last may stay. */
  boolean compare(Description next) {
    Origin origin = next.getOrigin();
    otherData = "";
    if (key != null && !Origins.sameKey(key, next.getKeyColumnsList())) {
      otherData = changed("key", Origins.describe(key), Origins.describe(next.getKeyColumnsList()));
    } else if (!Origins.sameTable(first, origin)) {
      otherData = changed("table", Origins.table(first), Origins.table(origin));
    }
    otherServer =
        Origins.mayBeSameCluster(first, origin)
            ? ""
            : changed("server", first.getServer(), origin.getServer());
    boolean moved = next.hasOrigin() && !origin.equals(latest);
    if (moved) {
      latest = origin;
      objection = "";
    }
    return problem().isEmpty() && !(moved && loaderChecks);
  }

  private static String changed(String what, String from, String to) {
    return ("the keyspace's %s has changed from %s to %s since this cache first met it; change it"
            + " back, or restart the service if its loader reads the new one")
        .formatted(what, from, to);
  }

  /** The cache is about to rely on this description. */
  void fasten(Description accepted) {
    if (key == null) {
      key = accepted.getKeyColumnsList();
    }
    if (first.getTable().isEmpty()) {
      first = accepted.getOrigin();
    }
  }

  /** Returns the origin for a loader to check. From now on, a new one voids earlier loads. */
  @Nullable Origin originToCheck() {
    loaderChecks = true;
    return latest.equals(UNKNOWN) ? null : latest;
  }

  void judge(Origin checked, String reason) {
    if (!checked.equals(latest)) {
      return;
    }
    objection = reason;
    if (!reason.isEmpty() && checked.equals(first)) {
      // What the cache first met was the mistake, and mending it must not count as a change.
      first = UNKNOWN;
      key = null;
    }
  }
}
