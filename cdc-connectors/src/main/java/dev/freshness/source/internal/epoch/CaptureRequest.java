package dev.freshness.source.internal.epoch;

import dev.freshness.source.internal.Capture;

/**
 * A capture that is to be answered once in each epoch.
 *
 * @param serial new whenever the keyspace asks for other data than it last did, so that a change
 *     made and undone between two marks is still answered
 */
public record CaptureRequest(Capture capture, long serial) {}
