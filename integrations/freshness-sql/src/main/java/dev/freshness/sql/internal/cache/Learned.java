package dev.freshness.sql.internal.cache;

import dev.freshness.agent.spi.Follower;
import dev.freshness.agent.spi.Follower.Keyspace;
import dev.freshness.sql.internal.catalog.Name;
import dev.freshness.sql.internal.plan.Plan;
import dev.freshness.sql.internal.plan.Read;
import dev.freshness.sql.internal.text.Parameter;
import dev.freshness.sql.internal.text.Text;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.stream.IntStream;

/** A plan in one scope, with the definitions that it was made from and the keyspaces it uses. */
final class Learned {
  /** The ways in which one read can be followed. */
  private enum Way {
    WHOLE,
    BY_KEY,
    BY_PUSHED_KEY
  }

  private final Scope scope;
  private final Plan plan;
  private final List<Definitions> definitions;
  private final Reason refusal;
  private final int[] slots;
  private final long retryNanos;
  private final int failures;

  /** Made when first needed, so that the broker is asked only for keyspaces that are used. */
  private final AtomicReferenceArray<Keyspace> keyspaces;

  /**
   * Keeps a plan.
   *
   * @param retryNanos when to learn it again although no definition has changed
   * @param failures how many times in a row the database could not be asked
   */
  Learned(Scope scope, Plan plan, List<Definitions> definitions, long retryNanos, int failures) {
    this.scope = scope;
    this.plan = plan;
    this.definitions = definitions;
    this.refusal = plan.refusal().isEmpty() ? Reason.NONE : plan::refusal;
    this.retryNanos = retryNanos;
    this.failures = failures;
    String database = scope.settings().database();
    this.slots = plan.reads().stream().mapToInt(r -> OwnWrites.slot(database, r.table())).toArray();
    this.keyspaces = new AtomicReferenceArray<>(plan.reads().size() * Way.values().length);
  }

  Scope scope() {
    return scope;
  }

  Plan plan() {
    return plan;
  }

  Reason refusal() {
    return refusal;
  }

  List<Definitions> definitions() {
    return definitions;
  }

  int failures() {
    return failures;
  }

  boolean isProven(long nowNanos, OwnWrites writes) {
    for (int i = 0; i < definitions.size(); i++) {
      if (!definitions.get(i).areProven(nowNanos, writes)) {
        return false;
      }
    }
    return true;
  }

  /** Returns whether it is known to need learning again. */
  boolean isSpent(long nowNanos) {
    return nowNanos >= retryNanos
        || definitions.stream()
            .anyMatch(schema -> !schema.basis().isIntact() || schema.isRetired());
  }

  /** Returns whether it is still the best that is known, proven or not. */
  boolean isCurrent(long nowNanos, OwnWrites writes) {
    return nowNanos < retryNanos
        && (isProven(nowNanos, writes)
            || definitions.stream()
                .allMatch(d -> !d.isRetired() && scope.definitions(d.name(), nowNanos) == d));
  }

  /** Returns the time of the last write through this DataSource that may have changed a result. */
  long lastWrite(OwnWrites writes) {
    return plan.changedByAnyWrite() ? writes.lastWrite() : writes.lastWriteTo(slots);
  }

  /** Returns the keys on which one result rests. */
  List<Follower.Key> keys(
      Text text, List<Parameter> parameters, Read.Result result, boolean takesRows)
      throws SQLException {
    Set<Follower.Key> keys = new LinkedHashSet<>();
    Way byKey = takesRows && !plan.pushed().isEmpty() ? Way.BY_PUSHED_KEY : Way.BY_KEY;
    for (int i = 0; i < plan.reads().size(); i++) {
      List<List<Object>> found = plan.reads().get(i).keys(text, parameters, result);
      // A result must rest on something, which gives it its bound.
      if (found == null || (found.isEmpty() && keys.isEmpty())) {
        keys.add(new Follower.Key(keyspace(i, Way.WHOLE), List.of()));
      } else {
        Keyspace keyspace = keyspace(i, byKey);
        found.forEach(parts -> keys.add(new Follower.Key(keyspace, parts)));
      }
    }
    return new ArrayList<>(keys);
  }

  @SuppressWarnings("EnumOrdinal")
  private Keyspace keyspace(int index, Way way) {
    int place = index * Way.values().length + way.ordinal();
    Keyspace keyspace = keyspaces.get(place);
    if (keyspace == null) {
      Read read = plan.reads().get(index);
      Name table = read.table();
      List<String> key = way == Way.WHOLE ? List.of() : read.key();
      keyspace = scope.table(table.schema(), table.table(), key, way == Way.BY_PUSHED_KEY);
      keyspaces.set(place, keyspace);
    }
    return keyspace;
  }

  /** Returns why its results last no longer than the bound, or an empty string. */
  String problem() {
    List<Keyspace> used = new ArrayList<>();
    definitions.forEach(schema -> used.add(schema.keyspace()));
    IntStream.range(0, keyspaces.length()).mapToObj(keyspaces::get).forEach(used::add);
    for (Keyspace keyspace : used) {
      String problem = keyspace == null ? "" : keyspace.problem();
      if (!problem.isEmpty()) {
        return "it is on TTL, since for %s, %s".formatted(keyspace, problem);
      }
    }
    return "";
  }
}
