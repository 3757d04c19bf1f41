package dev.freshness.source.internal.postgres.proof;

import dev.freshness.source.internal.epoch.CaptureRequest;
import dev.freshness.source.internal.postgres.catalog.Catalog;
import java.util.List;
import java.util.Map;

/**
 * One look at the database.
 *
 * @param afterMark the sequence number of the last mark that was committed before it
 * @param firstUnused the first transaction id that had not been given out
 * @param catalog holds the tables of these requests
 * @param definitions the fingerprints of the schemas that they name
 */
record Look(
    long afterMark,
    Snapshot snapshot,
    long firstUnused,
    List<CaptureRequest> requests,
    Catalog catalog,
    Map<String, Long> definitions) {}
