package dev.freshness.grpc;

import dev.freshness.grpc.internal.KeyFields;
import dev.freshness.response.internal.Rule;
import dev.freshness.response.internal.Ttl;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/**
 * Where a method's responses get their freshness. A rule {@linkplain #boundTo bound to keyspaces}
 * keeps their bound. <b>The others are estimates, and promise nothing.</b> Under any rule, a
 * server's {@code cache-control} can shorten a response's life or forbid keeping it.
 *
 * <p>A rule is immutable. An argument that is out of range throws IllegalArgumentException.
 */
public final class CacheRule {
  final Rule rule;

  private CacheRule(Rule rule) {
    this.rule = rule;
  }

  /**
   * Keeps a response until its key changes. The server must answer from that key's rows alone, in a
   * snapshot taken after it is called.
   *
   * @param keyFields the request's fields that hold the key, such as {@code "order.id"}, in the
   *     order of the key's columns; none if the keyspace is a whole table
   */
  public static CacheRule boundTo(String keyspace, String... keyFields) {
    return new CacheRule(Rule.of(List.of(binding(keyspace, keyFields))));
  }

  public static CacheRule staticTtl(Duration ttl) {
    return new CacheRule(Rule.of(Ttl.fixed(ttl)));
  }

  /** Estimates the TTL as {@code alpha} times the time since the response last changed. */
  public static CacheRule adaptiveTtl(double alpha) {
    return new CacheRule(Rule.of(Ttl.adaptive(alpha)));
  }

  /** Estimates the TTL within which the response changes with this probability. */
  public static CacheRule updateRiskTtl(double risk) {
    return new CacheRule(Rule.of(Ttl.updateRisk(risk)));
  }

  /** Takes the TTL from the server's {@code cache-control: max-age}, and keeps nothing without. */
  public static CacheRule originTtl() {
    return new CacheRule(Rule.of(Ttl.origin(Ttl.DEFAULT_MAX)));
  }

  /** Adds another keyspace to a bound rule. */
  public CacheRule andTo(String keyspace, String... keyFields) {
    List<Rule.Binding> bindings = new ArrayList<>(rule.bindings());
    bindings.add(binding(keyspace, keyFields));
    return new CacheRule(rule.withBindings(bindings));
  }

  /** Caps an estimated TTL. The default is an hour, and none for a static TTL. */
  public CacheRule maxTtl(Duration max) {
    Ttl ttl = rule.ttl();
    if (ttl == null) {
      throw new IllegalArgumentException("a rule with keyspaces has no TTL");
    }
    return new CacheRule(rule.withTtl(ttl.withMax(max)));
  }

  /**
   * States how far the server of a bound rule may lag behind the database, because it reads a
   * replica or a cache of its own. It must be less than the bound.
   */
  public CacheRule originLag(Duration lag) {
    return new CacheRule(rule.withOriginLag(lag));
  }

  /**
   * <b>Allows responses past their freshness.</b> When the server fails or the call has to queue,
   * the last response is served if it is no older than this, and is marked and counted as stale.
   */
  public CacheRule serveStaleOnError(Duration maxAge) {
    return new CacheRule(rule.withStaleOnError(maxAge));
  }

  /**
   * Caps the age of a response that was stored for a call with credentials, which is any metadata
   * that is part of the key. A hit does not reach the server, so this is how long a revoked
   * credential may still be answered. The default is ten seconds.
   */
  public CacheRule credentialsTtl(Duration max) {
    return new CacheRule(rule.withCredentialsTtl(max));
  }

  private static Rule.Binding binding(String keyspace, String... keyFields) {
    if (keyspace.isBlank()) {
      throw new IllegalArgumentException("a keyspace's name must not be empty");
    }
    List<String> fields = List.of(keyFields);
    fields.forEach(KeyFields::checkedPath);
    return new Rule.Binding(keyspace, fields);
  }
}
