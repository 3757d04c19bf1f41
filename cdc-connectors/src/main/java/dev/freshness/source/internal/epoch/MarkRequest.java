package dev.freshness.source.internal.epoch;

import java.util.OptionalLong;

/**
 * A wish for a mark.
 *
 * @param id the broker's; empty if the source wants the mark for itself
 */
public record MarkRequest(OptionalLong id) {
  public static final MarkRequest OWN = new MarkRequest(OptionalLong.empty());
}
