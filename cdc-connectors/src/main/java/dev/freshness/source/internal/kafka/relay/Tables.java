package dev.freshness.source.internal.kafka.relay;

import dev.freshness.protocol.internal.OnDemand;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.demand.TableSelection;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Which tables a relay forwards. It captures each as a whole, since brokers choose the keys. */
public sealed interface Tables {
  /** How soon, while brokers are at work, the relay notices a table that needs publishing. */
  Duration LOOK_INTERVAL = Duration.ofMillis(500);

  /**
   * These, whether or not a broker reads them.
   *
   * @param bypassed those that are forwarded even if they have row-level security
   */
  record Listed(List<String> names, List<String> bypassed) implements Tables {
    public List<Capture> captures() {
      return names.stream().map(name -> whole(name, bypassed.contains(name))).toList();
    }
  }

  /** Those of a selection that brokers ask for. */
  record Asked(TableSelection selection, TableSelection bypassed) implements Tables {
    /** Returns null for a table that is not selected. */
    @Nullable Capture capture(String schema, String table) {
      OnDemand asked = new OnDemand(selection.database(), schema, table, List.of());
      Capture capture = selection.capture(asked.name(), LOOK_INTERVAL);
      return capture == null ? null : whole(capture.table(), bypassed.has(asked));
    }
  }

  private static Capture whole(String table, boolean bypassed) {
    return new Capture(table, table, List.of(), null, LOOK_INTERVAL, bypassed);
  }
}
