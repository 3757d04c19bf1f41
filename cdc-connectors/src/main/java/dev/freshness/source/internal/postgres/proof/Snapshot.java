package dev.freshness.source.internal.postgres.proof;

import java.util.Arrays;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Which transactions a query could see at one moment. Ids have all 64 bits.
 *
 * @param xmin every transaction before this one had ended
 * @param xmax none from this one on had ended
 * @param running those in between that had not
 */
public record Snapshot(long xmin, long xmax, Set<Long> running) {
  /** Reads the text of {@code pg_current_snapshot()}. */
  public static Snapshot parse(String text) {
    String[] parts = text.split(":", -1);
    Set<Long> running =
        parts[2].isEmpty()
            ? Set.of()
            : Arrays.stream(parts[2].split(",")).map(Long::valueOf).collect(Collectors.toSet());
    return new Snapshot(Long.parseLong(parts[0]), Long.parseLong(parts[1]), running);
  }

  /** Takes the low 32 bits of a recent transaction's id, which is all that the log gives. */
  boolean hasEnded(int xid) {
    int distance = xid - (int) xmax;
    return distance < 0 && (running.isEmpty() || !running.contains(xmax + distance));
  }
}
