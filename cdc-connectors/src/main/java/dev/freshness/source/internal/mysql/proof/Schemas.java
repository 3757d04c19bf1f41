package dev.freshness.source.internal.mysql.proof;

import dev.freshness.protocol.internal.wire.Origin;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.Shape;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.epoch.CaptureRequest;
import dev.freshness.source.internal.mysql.server.Status;
import dev.freshness.source.internal.mysql.server.TableName;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.UnaryOperator;

/**
 * The keyspaces that stand for a database's definitions. A view or a function can reach into any
 * database, so whatever may change the meaning of a statement resets them all.
 */
final class Schemas {
  private final Origin server;
  private Set<Long> described = Set.of();
  private long redefinitions;
  private boolean changed;

  Schemas(Origin server) {
    this.server = server;
  }

  void change() {
    changed = true;
  }

  /**
   * Adds the events that must precede a mark.
   *
   * @param status from after the mark was asked for; it counts statements that are not logged too
   */
  void review(List<CaptureRequest> requests, Status status, List<SourceEvent> events) {
    changed |= status.redefinitions() > redefinitions;
    redefinitions = status.redefinitions();
    Set<Long> wanted = new HashSet<>();
    for (CaptureRequest request : requests) {
      Capture capture = request.capture();
      wanted.add(request.serial());
      if (!described.contains(request.serial())) {
        Origin origin = server.toBuilder().setDatabase(TableName.unquote(capture.table())).build();
        events.add(
            new SourceEvent.Described(
                capture, new Shape(List.of(), List.of(), UnaryOperator.identity(), origin)));
      } else if (changed) {
        events.add(
            new SourceEvent.Reset(
                capture.keyspace(), "definitions or privileges may have changed"));
      }
    }
    described = wanted;
    changed = false;
  }
}
