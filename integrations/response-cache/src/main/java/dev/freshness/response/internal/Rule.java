package dev.freshness.response.internal;

import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Where a method or a route gets its freshness: from a TTL or from keyspaces, never both.
 *
 * @param originLag how old the origin's view of the keyspaces may be
 * @param staleOnError the greatest age at which a response stands in for a failure; zero for never
 */
public record Rule(
    @Nullable Ttl ttl, List<Binding> bindings, Duration originLag, Duration staleOnError) {

  /**
   * A keyspace that responses follow.
   *
   * @param key the request fields or path segments that hold its key; none for a whole table
   */
  public record Binding(String keyspace, List<String> key) {}

  public Rule {
    if ((ttl == null) == bindings.isEmpty()) {
      throw new IllegalArgumentException("a rule has a TTL or keyspaces, not both");
    }
    if (originLag.isNegative() || staleOnError.isNegative()) {
      throw new IllegalArgumentException("a duration must not be negative");
    }
    if (ttl != null && !originLag.isZero()) {
      throw new IllegalArgumentException("only a rule with keyspaces can have an origin lag");
    }
  }

  public static Rule of(Ttl ttl) {
    return new Rule(ttl, List.of(), Duration.ZERO, Duration.ZERO);
  }

  public static Rule of(List<Binding> bindings) {
    return new Rule(null, List.copyOf(bindings), Duration.ZERO, Duration.ZERO);
  }

  public boolean isBound() {
    return ttl == null;
  }

  /** Returns the word that tells callers and operators whether anything is promised. */
  public String label() {
    return isBound() ? "bound" : "estimated-ttl";
  }
}
