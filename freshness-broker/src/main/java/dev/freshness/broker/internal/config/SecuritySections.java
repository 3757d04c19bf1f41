package dev.freshness.broker.internal.config;

import dev.freshness.broker.internal.access.Secret;
import dev.freshness.broker.internal.access.Security;
import dev.freshness.broker.internal.access.Token;
import dev.freshness.config.internal.HostPort;
import dev.freshness.config.internal.Section;
import dev.freshness.config.internal.Tls;
import dev.freshness.config.internal.Value;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.demand.TableSelection;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;

/** Reads {@code tls}, {@code tokens}, {@code admin-token} and {@code insecure}. */
final class SecuritySections {
  private static final Pattern TOKEN = Pattern.compile("[!-~]{16,1024}");

  private SecuritySections() {}

  static Security read(
      Section top, HostPort listen, List<String> keyspaces, DatabaseSettings database) {
    Security security =
        new Security(
            top.optional("tls").map(Tls::read).orElse(null),
            top.optional("tokens").map(tokens -> tokens(tokens, keyspaces, database)).orElse(null),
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

  private static List<Token> tokens(
      Value value, List<String> keyspaces, DatabaseSettings database) {
    List<Token> tokens = new ArrayList<>();
    for (var entry : value.mapping().entries().entrySet()) {
      Section section = entry.getValue().section("token", "keyspaces", "tables");
      Secret secret = secret(section.required("token"));
      if (tokens.stream().anyMatch(other -> other.secret().equals(secret))) {
        throw section.required("token").mistake("an earlier entry has the same token");
      }
      Optional<Value> tables = section.optional("tables");
      Set<String> opened =
          tables.isPresent() && section.optional("keyspaces").isEmpty()
              ? Set.of()
              : opened(section.required("keyspaces"), keyspaces);
      tokens.add(
          new Token(
              secret,
              opened,
              tables
                  .map(list -> TableSelection.of(database, TablesSection.patterns(list), List.of()))
                  .orElse(null)));
    }
    return List.copyOf(tokens);
  }

  private static Set<String> opened(Value list, List<String> keyspaces) {
    for (Value name : list.list()) {
      if (!name.text().equals(Token.ALL) && !keyspaces.contains(name.text())) {
        throw name.mistake(
            keyspaces.isEmpty()
                ? "no such keyspace; to open a table on demand, list it under the token's tables"
                : "no such keyspace; expected \"*\" or one of " + String.join(", ", keyspaces));
      }
    }
    return Set.copyOf(list.names());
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
