package dev.freshness.bench.internal;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * Linux's count of the time for which a virtual machine had work, and its host gave it no core. On
 * a shared host that can be a third of a run, and no latency of such a run means much.
 */
record StolenTime(long stolenTicks, long allTicks) {
  private static final int STEAL_COLUMN = 8;

  /** Counts nothing on other systems. */
  static StolenTime soFar() {
    try {
      return parse(Files.readAllLines(Path.of("/proc/stat")).get(0));
    } catch (IOException e) {
      return new StolenTime(0, 0);
    }
  }

  /** The columns after that of stolen time repeat parts of earlier ones. */
  static StolenTime parse(String line) {
    long[] ticks =
        Stream.of(line.split(" +", -1))
            .skip(1)
            .limit(STEAL_COLUMN)
            .mapToLong(Long::parseLong)
            .toArray();
    return new StolenTime(ticks[STEAL_COLUMN - 1], LongStream.of(ticks).sum());
  }

  /** Returns a clause for the description of the machine, which is empty if nothing is known. */
  String since(StolenTime start) {
    long all = allTicks - start.allTicks;
    return all == 0
        ? ""
        : ", with " + Math.round(100.0 * (stolenTicks - start.stolenTicks) / all) + "% steal time";
  }
}
