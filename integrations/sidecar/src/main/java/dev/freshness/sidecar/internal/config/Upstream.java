package dev.freshness.sidecar.internal.config;

import dev.freshness.config.internal.HostPort;
import java.net.URI;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The one server that the sidecar passes requests to. */
public record Upstream(String scheme, HostPort address) {
  private static final Pattern FORM =
      Pattern.compile("(?i)(https?|grpcs?)://([a-z0-9.-]+|\\[[\\p{XDigit}:.]+])(:\\d+)?/?");

  static Upstream parse(String text) {
    Matcher form = FORM.matcher(text.strip());
    if (!form.matches()) {
      throw new IllegalArgumentException(
          "expected http://, https://, grpc:// or grpcs:// and HOST:PORT, with no user or path");
    }
    String scheme = form.group(1).toLowerCase(Locale.ROOT);
    String usualPort = scheme.endsWith("s") ? ":443" : ":80";
    HostPort address =
        HostPort.parse(form.group(2) + (form.group(3) == null ? usualPort : form.group(3)));
    if (address.port() == 0) {
      throw new IllegalArgumentException("expected a port from 1 to 65535");
    }
    Upstream upstream = new Upstream(scheme, address);
    if (URI.create(upstream.toString()).getHost() == null) {
      throw new IllegalArgumentException("expected a well-formed host name or address");
    }
    return upstream;
  }

  /** Returns the HTTP scheme and the authority by which it is called. */
  public URI base() {
    // Some servers want no port in Host when it is the scheme's own.
    return URI.create(
        toString()
            .replaceFirst("^grpc", "http")
            .replaceFirst("^(http:.*):80$|^(https:.*):443$", "$1$2"));
  }

  public boolean isGrpc() {
    return scheme.startsWith("grpc");
  }

  public boolean hasTls() {
    return scheme.endsWith("s");
  }

  @Override
  public String toString() {
    return scheme + "://" + address;
  }
}
