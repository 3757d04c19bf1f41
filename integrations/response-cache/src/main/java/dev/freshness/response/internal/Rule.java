package dev.freshness.response.internal;

import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Where a method or a route gets its freshness: from a TTL or from keyspaces, never both.
 *
 * @param originLag how old the origin's view of the keyspaces may be
 * @param staleOnError the greatest age at which a response stands in for a failure; zero for never
 * @param credentialsTtl the greatest age of a response that was stored for credentials
 */
public record Rule(
    @Nullable Ttl ttl,
    List<Binding> bindings,
    Duration originLag,
    Duration staleOnError,
    Duration credentialsTtl) {
  public static final Duration DEFAULT_CREDENTIALS_TTL = Duration.ofSeconds(10);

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
    if (originLag.isNegative() || staleOnError.isNegative() || credentialsTtl.isNegative()) {
      throw new IllegalArgumentException("a duration must not be negative");
    }
    if (ttl != null && !originLag.isZero()) {
      throw new IllegalArgumentException("only a rule with keyspaces can have an origin lag");
    }
  }

  public static Rule of(Ttl ttl) {
    return new Rule(ttl, List.of(), Duration.ZERO, Duration.ZERO, DEFAULT_CREDENTIALS_TTL);
  }

  public static Rule of(List<Binding> bindings) {
    return new Rule(
        null, List.copyOf(bindings), Duration.ZERO, Duration.ZERO, DEFAULT_CREDENTIALS_TTL);
  }

  public Rule withTtl(Ttl other) {
    return new Rule(other, bindings, originLag, staleOnError, credentialsTtl);
  }

  public Rule withBindings(List<Binding> others) {
    return new Rule(ttl, List.copyOf(others), originLag, staleOnError, credentialsTtl);
  }

  public Rule withOriginLag(Duration lag) {
    return new Rule(ttl, bindings, lag, staleOnError, credentialsTtl);
  }

  public Rule withStaleOnError(Duration maxAge) {
    return new Rule(ttl, bindings, originLag, maxAge, credentialsTtl);
  }

  public Rule withCredentialsTtl(Duration maxAge) {
    return new Rule(ttl, bindings, originLag, staleOnError, maxAge);
  }

  public boolean isBound() {
    return ttl == null;
  }

  /** Returns the word that tells callers and operators whether anything is promised. */
  public String label() {
    return isBound() ? "bound" : "estimated-ttl";
  }
}
