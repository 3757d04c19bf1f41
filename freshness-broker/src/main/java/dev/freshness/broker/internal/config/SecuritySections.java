package dev.freshness.broker.internal.config;

import dev.freshness.broker.internal.access.Pem;
import dev.freshness.broker.internal.access.Secret;
import dev.freshness.broker.internal.access.Security;
import dev.freshness.broker.internal.access.Tls;
import dev.freshness.broker.internal.access.Token;
import dev.freshness.config.internal.ConfigException;
import dev.freshness.config.internal.HostPort;
import dev.freshness.config.internal.Section;
import dev.freshness.config.internal.TextFile;
import dev.freshness.config.internal.Value;
import java.nio.file.Path;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Pattern;

/** Reads {@code tls}, {@code tokens}, {@code admin-token} and {@code insecure}. */
final class SecuritySections {
  private static final Pattern TOKEN = Pattern.compile("[!-~]{16,1024}");

  private SecuritySections() {}

  static Security read(Section top, HostPort listen, List<String> keyspaces) {
    Security security =
        new Security(
            top.optional("tls").map(SecuritySections::tls).orElse(null),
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

  private static Tls tls(Value value) {
    Section tls = value.section("certificate", "key", "client-ca");
    List<X509Certificate> chain = pem(tls.required("certificate"), Pem::certificates);
    PrivateKey key = pem(tls.required("key"), text -> Pem.privateKey(text, chain.get(0)));
    return new Tls(
        chain,
        key,
        tls.optional("client-ca").map(ca -> pem(ca, Pem::certificates)).orElse(List.of()),
        tls.entries().values().stream().map(Value::path).toList());
  }

  private static <T> T pem(Value value, Function<String, T> parser) {
    if (value.text().contains("-----BEGIN")) {
      throw value.mistake("expected the path of a PEM file, not its contents");
    }
    Path file = value.path();
    try {
      return parser.apply(TextFile.read(file));
    } catch (ConfigException e) {
      throw value.mistake(e.getMessage() + "; expected a PEM file");
    } catch (IllegalArgumentException e) {
      throw value.mistake(file + ": " + e.getMessage());
    }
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
