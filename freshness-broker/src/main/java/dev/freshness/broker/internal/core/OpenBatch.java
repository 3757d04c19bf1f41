package dev.freshness.broker.internal.core;

import com.google.protobuf.ByteString;
import dev.freshness.broker.internal.core.Limits.Kind;
import dev.freshness.protocol.internal.Key;
import dev.freshness.source.internal.SourceEvent.Changed;
import it.unimi.dsi.fastutil.objects.Object2ObjectOpenHashMap;
import java.util.Collection;

/** The last state of each key that has changed since a keyspace's last batch was cut. */
final class OpenBatch {
  /** What a change takes beyond its key's and its row's bytes. */
  private static final int OVERHEAD_BYTES = 136;

  private final Budget budget;
  private Object2ObjectOpenHashMap<Key, Changed> changes = new Object2ObjectOpenHashMap<>();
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
    Changed replaced = changes.put(kept.key(), kept);
    long growth = size(kept) - (replaced == null ? 0 : size(replaced));
    bytes += growth;
    budget.batchBytes += growth;
    return !budget.passes(Kind.BATCH_KEYS, changes.size(), limits.batchKeys())
        && !budget.passes(Kind.BATCH_BYTES, budget.batchBytes, limits.batchBytes());
  }

  /** Returns the changes and starts empty. */
  Collection<Changed> take() {
    Collection<Changed> taken = changes.values();
    if (!taken.isEmpty()) {
      changes = new Object2ObjectOpenHashMap<>(Math.min(taken.size(), 1 << 16));
    }
    budget.batchBytes -= bytes;
    bytes = 0;
    return taken;
  }

  private static long size(Changed change) {
    ByteString row = change.row();
    return (long) OVERHEAD_BYTES + change.key().bytes().length + (row == null ? 0 : row.size());
  }
}
