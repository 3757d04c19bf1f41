package dev.freshness.broker.internal.access;

import dev.freshness.config.internal.Tls;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * What a broker's file says about access.
 *
 * @param tokens null if agents need none; an empty list lets nobody in
 */
public record Security(
    @Nullable Tls tls,
    @Nullable List<Token> tokens,
    @Nullable Secret adminToken,
    boolean insecure) {

  /** Returns which keyspaces an agent with this token may read, or nothing if it is refused. */
  public Optional<Predicate<String>> grant(Secret presented) {
    if (tokens == null) {
      return Optional.of(keyspace -> true);
    }
    // No early exit: the time taken does not tell which token matched.
    Token match = null;
    for (Token token : tokens) {
      match = token.secret().equals(presented) ? token : match;
    }
    return Optional.ofNullable(match).map(token -> token::opens);
  }

  /** Returns whether the agents' port has both TLS and authentication. */
  public boolean protectsAgents() {
    return tls != null && (tokens != null || !tls.clientAuthorities().isEmpty());
  }

  /** Returns whether the admin port has both. Only then does it speak HTTPS. */
  public boolean protectsAdmin() {
    return tls != null && adminToken != null;
  }

  /** Returns the keys in which {@code next} differs in a way that an open port cannot follow. */
  public List<String> needsRestartFor(Security next) {
    if (tls == null || next.tls == null) {
      return tls == null && next.tls == null ? List.of() : List.of("tls");
    }
    if (!tls.clientAuthorities().equals(next.tls.clientAuthorities())) {
      return List.of("tls.client-ca");
    }
    return protectsAdmin() == next.protectsAdmin() ? List.of() : List.of("admin-token");
  }
}
