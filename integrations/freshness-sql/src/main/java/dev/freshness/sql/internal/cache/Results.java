package dev.freshness.sql.internal.cache;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.freshness.agent.Row;
import dev.freshness.agent.spi.Follower;
import dev.freshness.agent.spi.Follower.Basis;
import dev.freshness.agent.spi.Follower.Keyspace;
import dev.freshness.sql.internal.driver.Rows;
import dev.freshness.sql.internal.driver.Wire;
import dev.freshness.sql.internal.text.Parameter;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The results in memory, and the rule that says which may be served. */
final class Results {
  /** About what the objects around a result hold, and those of each of its watches. */
  private static final int ENTRY_BYTES = 400;

  private static final int KEY_BYTES = 200;

  /** All that decides a result, besides the rows. */
  record ResultKey(Scope scope, String sql, List<Parameter> parameters, long maxRows) {
    int bytes() {
      int bytes = sql.length();
      for (Parameter parameter : parameters) {
        bytes += parameter.bytes();
      }
      return bytes;
    }
  }

  private record Pushed(Row row, Rows rows) {}

  /** One result, and what it rests on. */
  static final class Result {
    private final Learned learned;
    private final Rows loaded;
    private final long startNanos;
    private final List<Keyspace> keyspaces;
    private final Basis basis;
    private final int maxPushedBytes;
    private final int bytes;
    private volatile @Nullable Pushed pushed;

    private Result(
        Learned learned,
        Rows loaded,
        long startNanos,
        List<Keyspace> keyspaces,
        Basis basis,
        int maxPushedBytes,
        int bytes) {
      this.learned = learned;
      this.loaded = loaded;
      this.startNanos = startNanos;
      this.keyspaces = keyspaces;
      this.basis = basis;
      this.maxPushedBytes = maxPushedBytes;
      this.bytes = bytes;
    }

    Learned learned() {
      return learned;
    }
  }

  private final Follower follower;
  private final OwnWrites writes;
  private final Cache<ResultKey, Result> results;

  Results(Limits limits, Follower follower, OwnWrites writes) {
    this.follower = follower;
    this.writes = writes;
    this.results =
        Caffeine.newBuilder()
            .executor(Runnable::run)
            .maximumWeight(limits.bytes())
            .<ResultKey, Result>weigher((key, result) -> result.bytes)
            .removalListener((key, result, cause) -> release(result))
            .build();
  }

  private static void release(@Nullable Result result) {
    if (result != null) {
      result.basis.release();
    }
  }

  @Nullable Result find(ResultKey key) {
    return results.getIfPresent(key);
  }

  /** Returns the result's rows, if a query that starts now may have them. */
  @Nullable Rows serve(Result result, Wire wire, long nowNanos) {
    writes.settleLingering();
    Learned learned = result.learned;
    if (!learned.isProven(nowNanos, writes) && !needsNoPlan(result, nowNanos)) {
      return null;
    }
    long lastWrite = learned.lastWrite(writes);
    if (!result.basis.holds(nowNanos, lastWrite)) {
      if (result.basis.holds(nowNanos, OwnWrites.NEVER) && result.basis.isWatched()) {
        writes.hurry(result.keyspaces, nowNanos);
      }
      return null;
    }
    Rows rows = result.maxPushedBytes == 0 ? result.loaded : latest(result, wire);
    if (rows != null) {
      result.keyspaces.get(0).hit();
    }
    return rows;
  }

  /** Whatever a query reads, its result is good if it is within the bound and after every write. */
  private boolean needsNoPlan(Result result, long nowNanos) {
    for (Definitions definitions : result.learned.definitions()) {
      if (definitions.mayMissOwnDdl(writes)
          || result.startNanos < definitions.keyspace().oldestAllowed(nowNanos)) {
        return false;
      }
    }
    return result.startNanos >= writes.lastWrite();
  }

  private static @Nullable Rows latest(Result result, Wire wire) {
    try {
      Row row = result.basis.pushed();
      if (row == null) {
        return result.loaded;
      }
      Pushed last = result.pushed;
      if (last != null && last.row() == row) {
        return last.rows();
      }
      Rows rows =
          wire.withRow(
              result.loaded, Spelling.of(row, result.learned.plan().pushed(), wire.product()));
      if (rows == null || rows.bytes() > result.maxPushedBytes) {
        return null;
      }
      result.pushed = new Pushed(row, rows);
      return rows;
    } catch (IllegalArgumentException e) {
      return null;
    }
  }

  /**
   * Keeps a result, if each of its keyspaces has a bound.
   *
   * @return why it was not kept, if so
   */
  Reason put(
      ResultKey key,
      Learned learned,
      Rows rows,
      List<Follower.Key> keys,
      long startNanos,
      long endNanos,
      boolean wasCached) {
    Reason refusal = whyUnbounded(keys);
    if (refusal != Reason.NONE) {
      return refusal;
    }
    List<Keyspace> keyspaces = new ArrayList<>(2);
    for (Follower.Key part : keys) {
      if (!keyspaces.contains(part.keyspace())) {
        keyspaces.add(part.keyspace());
      }
    }
    // A pushed row is held as it came and as it is spelled, and is weighed before it comes.
    int maxPushedBytes = learned.plan().pushed().isEmpty() ? 0 : 2 * rows.bytes() + 256;
    long bytes =
        ENTRY_BYTES
            + key.bytes()
            + rows.bytes()
            + 2L * maxPushedBytes
            + KEY_BYTES * (long) keys.size();
    Basis basis = follower.watch(key.scope().server(), startNanos, keys, maxPushedBytes);
    int weight = (int) Math.min(bytes, Integer.MAX_VALUE);
    results.put(
        key, new Result(learned, rows, startNanos, keyspaces, basis, maxPushedBytes, weight));
    if (maxPushedBytes > 0) {
      keyspaces.get(0).missed(wasCached, endNanos - startNanos);
    }
    return Reason.NONE;
  }

  /** Asks about every keyspace, which subscribes to each. */
  static Reason whyUnbounded(List<Follower.Key> keys) {
    Reason reason = Reason.NONE;
    for (Follower.Key key : keys) {
      Keyspace keyspace = key.keyspace();
      if (keyspace.boundNanos() == 0) {
        reason = () -> "no bound is known for %s: %s".formatted(keyspace, keyspace.problem());
      }
    }
    return reason;
  }

  void remove(ResultKey key) {
    results.invalidate(key);
  }

  long size() {
    results.cleanUp();
    return results.estimatedSize();
  }

  long bytes() {
    results.cleanUp();
    return results.policy().eviction().orElseThrow().weightedSize().orElse(0);
  }

  void clear() {
    results.invalidateAll();
  }
}
