package dev.freshness.source.internal.postgres.proof;

import dev.freshness.protocol.internal.wire.Origin;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.Shape;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.epoch.CaptureRequest;
import dev.freshness.source.internal.postgres.catalog.TableName;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.UnaryOperator;

/**
 * The keyspaces that stand for a schema's definitions. They rest on looks alone, so it does not
 * matter to them what is published or how the log travels.
 */
final class Schemas {
  private static final class Schema {
    long fingerprint;

    /** The last mark that was committed before a look first showed this fingerprint. */
    long seenAfterMark;

    /** Whether the broker takes marks as proof for it. */
    boolean described;

    boolean settled;
  }

  private final Origin database;
  private Map<Long, Schema> bySerial = Map.of();

  Schemas(Origin database) {
    this.database = database;
  }

  /** Adds the events that must precede a mark, and returns whether one more mark is needed. */
  boolean review(Look look, long mark, List<SourceEvent> events) {
    Map<Long, Schema> next = new HashMap<>();
    boolean unsettled = false;
    for (CaptureRequest request : look.requests()) {
      Capture capture = request.capture();
      if (!capture.isDefinitions()) {
        continue;
      }
      long fingerprint = Objects.requireNonNull(look.definitions().get(capture.table()));
      Schema schema = bySerial.get(request.serial());
      if (schema == null || schema.fingerprint != fingerprint) {
        schema = schema == null ? new Schema() : schema;
        schema.fingerprint = fingerprint;
        schema.seenAfterMark = look.afterMark();
        schema.settled = false;
      }
      if (mark <= schema.seenAfterMark) {
        unsettled = true;
        if (schema.described) {
          events.add(new SourceEvent.Reset(capture.keyspace(), "a definition changed"));
        }
      } else if (!schema.settled) {
        schema.settled = true;
        schema.described = true;
        events.add(new SourceEvent.Described(capture, shape(capture)));
      }
      next.put(request.serial(), schema);
    }
    bySerial = next;
    return unsettled;
  }

  private Shape shape(Capture capture) {
    Origin origin =
        database.toBuilder().setSchema(TableName.parse(capture.table()).table()).build();
    return new Shape(List.of(), List.of(), UnaryOperator.identity(), origin);
  }
}
