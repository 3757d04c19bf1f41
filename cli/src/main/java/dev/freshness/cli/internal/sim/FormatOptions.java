package dev.freshness.cli.internal.sim;

import static dev.freshness.cli.internal.sim.Usage.require;

import dev.freshness.cli.internal.CommandException;
import dev.freshness.sim.internal.trace.Columns;
import dev.freshness.sim.internal.trace.Hints;
import dev.freshness.sim.internal.trace.Operations;
import dev.freshness.sim.internal.trace.Unit;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalDouble;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that say how to read a trace file. */
final class FormatOptions {
  @Option(
      names = "--columns",
      paramLabel = "COLUMNS",
      description = "Its columns, by name or by number, such as time=1,key=3+5,op=method,size=6.")
  private @Nullable String columns;

  @Option(
      names = "--time-unit",
      paramLabel = "UNIT",
      description = "Of its times: s, ms, us, 100ns or ns.")
  private @Nullable String unit;

  @Option(
      names = "--read-ops",
      paramLabel = "WORD",
      split = ",",
      description = "Its words for a read, besides read, get, select and the like.")
  private List<String> reads = new ArrayList<>();

  @Option(
      names = "--write-ops",
      paramLabel = "WORD",
      split = ",",
      description = "Its words for a write, besides write, set, put, update and the like.")
  private List<String> writes = new ArrayList<>();

  @Option(
      names = "--skip-ops",
      paramLabel = "WORD",
      split = ",",
      description = "Its operations that are neither, and are left out.")
  private List<String> skipped = new ArrayList<>();

  Hints hints(OptionalDouble rate) {
    return new Hints(
        rate,
        columns == null ? null : Usage.parse("--columns", columns, Columns::parse),
        unit == null ? null : Usage.parse("--time-unit", unit, Unit::named),
        operations());
  }

  private Operations operations() {
    try {
      return Operations.USUAL.with(reads, writes, skipped);
    } catch (IllegalArgumentException e) {
      throw CommandException.badInput(
          e.getMessage() + " in --read-ops, --write-ops and --skip-ops");
    }
  }

  void requireNone() {
    require(
        columns == null && unit == null && reads.isEmpty() && writes.isEmpty() && skipped.isEmpty(),
        "--columns, --time-unit, --read-ops, --write-ops and --skip-ops go with --trace");
  }
}
