package dev.freshness.broker.internal.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.freshness.broker.internal.access.Secret;
import dev.freshness.broker.internal.access.Security;
import dev.freshness.broker.internal.config.BrokerConfig;
import dev.freshness.config.internal.HostPort;
import java.util.Base64;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Decides who may read the data routes: all but the two probes. */
final class AdminAccess {
  private static final String BASIC = "Basic ";

  private AdminAccess() {}

  /** Returns the answer to a request with these headers if it is refused. */
  static Optional<Reply> refusal(
      BrokerConfig config, @Nullable String host, @Nullable String authorization) {
    Security security = config.security();
    if (!config.admin().isLoopback() && !security.protectsAdmin() && !security.insecure()) {
      return Optional.of(
          Reply.text(
              403, "beyond loopback, this route needs tls and admin-token, or insecure: true"));
    }
    Secret token = security.adminToken();
    if (token != null) {
      return token.equals(presented(authorization))
          ? Optional.empty()
          : Optional.of(Reply.text(401, "the admin token is missing or wrong"));
    }
    // A web page can point its own name at 127.0.0.1, and read what the browser then fetches.
    if (!security.insecure() && host != null && !isLoopback(host)) {
      return Optional.of(
          Reply.text(403, "use localhost or 127.0.0.1 as the host name, or set admin-token"));
    }
    return Optional.empty();
  }

  /** Browsers send the token as the password of any user. */
  private static Secret presented(@Nullable String header) {
    if (header == null || !header.regionMatches(true, 0, BASIC, 0, BASIC.length())) {
      return Secret.ofBearer(header);
    }
    try {
      byte[] decoded = Base64.getDecoder().decode(header.substring(BASIC.length()).strip());
      String login = new String(decoded, UTF_8);
      return Secret.of(login.substring(login.indexOf(':') + 1));
    } catch (IllegalArgumentException e) {
      return Secret.of("");
    }
  }

  private static boolean isLoopback(String host) {
    try {
      return HostPort.parse(host.replaceFirst(":\\d*$", "") + ":0").isLoopback();
    } catch (IllegalArgumentException e) {
      return false;
    }
  }
}
