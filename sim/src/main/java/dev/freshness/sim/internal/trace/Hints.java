package dev.freshness.sim.internal.trace;

import java.util.OptionalDouble;
import org.jspecify.annotations.Nullable;

/**
 * What the user says about a trace file. Whatever is absent is told from the file's content.
 *
 * @param rate requests a second, for a file without times
 */
public record Hints(
    OptionalDouble rate, @Nullable Columns columns, @Nullable Unit unit, Operations operations) {

  public static final Hints NONE = new Hints(OptionalDouble.empty(), null, null, Operations.USUAL);
}
