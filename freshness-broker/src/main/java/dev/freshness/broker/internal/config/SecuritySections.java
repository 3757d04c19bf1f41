package dev.freshness.broker.internal.config;

import dev.freshness.broker.internal.access.Secret;
import dev.freshness.broker.internal.access.Security;
import dev.freshness.broker.internal.access.Token;
import dev.freshness.config.internal.HostPort;
import dev.freshness.config.internal.Section;
import dev.freshness.config.internal.Tls;
import dev.freshness.config.internal.Value;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;

/** Reads {@code tls}, {@code tokens}, {@code admin-token} and {@code insecure}. */
final class SecuritySections {
  private static final Pattern TOKEN = Pattern.compile("[!-~]{16,1024}");

  private SecuritySections() {}

  static Security read(Section top, HostPort listen, List<String> keyspaces) {
    Security security =
        new Security(
            top.optional("tls").map(Tls::read).orElse(null),
            top.optional("tokens").map(tokens -> tokens(tokens, keyspaces)).orElse(null),
            top.optional("admin-token").map(SecuritySections::secret).orElse(null),
            top.optional("insecure").map(Value::bool).orElse(false));
    if (security.adminToken() != null
        && security.tokens() != null
        && security.grant(security.adminToken()).isPresent()) {
      throw top.required("admin-token").mistake("is also an agent's token; give it one of its own");
    }
    if (!listen.isLoopback() && !security.protectsAgents() && !security.insecure()) {
      throw top.required("listen")
          .mistake(
              "the stream carries row data, so listening beyond loopback needs tls, and tokens or"
                  + " tls.client-ca; or say insecure: true");
    }
    return security;
  }

  private static List<Token> tokens(Value value, List<String> keyspaces) {
    List<Token> tokens = new ArrayList<>();
    for (var entry : value.mapping().entries().entrySet()) {
      Section section = entry.getValue().section("token", "keyspaces");
      Secret secret = secret(section.required("token"));
      if (tokens.stream().anyMatch(other -> other.secret().equals(secret))) {
        throw section.required("token").mistake("an earlier entry has the same token");
      }
      Value opened = section.required("keyspaces");
      for (Value name : opened.list()) {
        if (!name.text().equals(Token.ALL) && !keyspaces.contains(name.text())) {
          throw name.mistake(
              "no such keyspace; expected \"*\" or one of " + String.join(", ", keyspaces));
        }
      }
      tokens.add(new Token(secret, Set.copyOf(opened.names())));
    }
    return List.copyOf(tokens);
  }

  private static Secret secret(Value value) {
    String token = value.text().strip();
    if (!TOKEN.matcher(token).matches()) {
      throw value.mistake(
          "expected 16 to 1024 ASCII characters without spaces; make one with: openssl rand -hex 24");
    }
    return Secret.of(token);
  }
}
