package dev.freshness.broker.internal.core;

import com.google.protobuf.ByteString;
import dev.freshness.broker.internal.core.Limits.Kind;
import dev.freshness.source.internal.SourceEvent.Changed;
import it.unimi.dsi.fastutil.longs.Long2IntOpenHashMap;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The last state of each key that has changed since a keyspace's last batch was cut. */
final class OpenBatch {
  /** What a change takes beyond its key's and its row's bytes. */
  private static final int OVERHEAD_BYTES = 136;

  private final Budget budget;

  /** In the order of each key's first change, which is roughly their order in memory. */
  private List<Changed> changes = new ArrayList<>();

  /** Indexes by the key's hash or, if another key has that, by the next number that is free. */
  private Long2IntOpenHashMap indexes = new Long2IntOpenHashMap();

  private long bytes;

  OpenBatch(Budget budget) {
    this.budget = budget;
  }

  /** Adds a change, and returns false if the batch is now too large to keep. */
  boolean add(Changed change) {
    Limits limits = budget.limits;
    ByteString row = change.row();
    boolean leaveRowOut =
        row != null
            && (budget.passes(Kind.ROW_BYTES, row.size(), limits.rowBytes())
                || budget.passes(
                    Kind.BATCH_BYTES, budget.batchBytes + row.size(), limits.batchBytes() / 2));
    Changed kept =
        leaveRowOut
            ? new Changed(change.keyspace(), change.key(), null, change.position())
            : change;
    Changed replaced = put(kept);
    long growth = size(kept) - (replaced == null ? 0 : size(replaced));
    bytes += growth;
    budget.batchBytes += growth;
    return !budget.passes(Kind.BATCH_KEYS, changes.size(), limits.batchKeys())
        && !budget.passes(Kind.BATCH_BYTES, budget.batchBytes, limits.batchBytes());
  }

  /** Returns the change that this one replaces. */
  private @Nullable Changed put(Changed change) {
    for (long name = change.key().hash(); ; name++) {
      int index = indexes.getOrDefault(name, -1);
      if (index < 0) {
        indexes.put(name, changes.size());
        changes.add(change);
        return null;
      }
      if (changes.get(index).key().equals(change.key())) {
        return changes.set(index, change);
      }
    }
  }

  /** Returns the changes and starts empty. */
  List<Changed> take() {
    if (changes.isEmpty()) {
      return List.of();
    }
    List<Changed> taken = changes;
    int expected = Math.min(taken.size(), 1 << 16);
    changes = new ArrayList<>(expected);
    indexes = new Long2IntOpenHashMap(expected);
    budget.batchBytes -= bytes;
    bytes = 0;
    return taken;
  }

  private static long size(Changed change) {
    ByteString row = change.row();
    return (long) OVERHEAD_BYTES + change.key().bytes().length + (row == null ? 0 : row.size());
  }
}
