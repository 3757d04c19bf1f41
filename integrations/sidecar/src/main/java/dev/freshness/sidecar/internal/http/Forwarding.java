package dev.freshness.sidecar.internal.http;

import dev.freshness.sidecar.internal.wire.Fields;
import dev.freshness.sidecar.internal.wire.Locations;
import java.net.InetSocketAddress;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import org.eclipse.jetty.http.HttpField;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.server.Request;
import org.jspecify.annotations.Nullable;

/** Tells the origin how a client called, and keeps the origin's own address from the client. */
final class Forwarding {
  private static final Pattern AUTHORITY = Pattern.compile("[\\w.:\\[\\]-]+");
  private static final Pattern SCHEME = Pattern.compile("(?i)https?");

  private final boolean preservesHost;
  private final Locations originsOwn;

  Forwarding(URI origin, boolean preservesHost) {
    this.preservesHost = preservesHost;
    originsOwn = new Locations(origin);
  }

  /** Returns the headers for the origin, but for {@link #withForwarded}. */
  HttpFields headers(Request request) {
    HttpFields.Mutable headers =
        Fields.endToEnd(request.getHeaders()).remove(HttpHeader.HOST).remove(HttpHeader.EXPECT);
    String host = request.getHeaders().get(HttpHeader.HOST);
    if (host != null && preservesHost) {
      headers.add(HttpHeader.HOST, host);
    }
    // A proxy in front has seen the client's own host and scheme.
    if (host != null && !headers.contains(HttpHeader.X_FORWARDED_HOST)) {
      headers.add(HttpHeader.X_FORWARDED_HOST, host);
    }
    if (!headers.contains(HttpHeader.X_FORWARDED_PROTO)) {
      boolean isSecure = request.getConnectionMetaData().isSecure();
      headers.add(HttpHeader.X_FORWARDED_PROTO, isSecure ? "https" : "http");
    }
    List<String> clients = new ArrayList<>(headers.getValuesList(HttpHeader.X_FORWARDED_FOR));
    clients.add(
        request.getConnectionMetaData().getRemoteSocketAddress() instanceof InetSocketAddress from
            ? from.getAddress().getHostAddress().split("%", 2)[0]
            : "unknown");
    headers.put(HttpHeader.X_FORWARDED_FOR, String.join(", ", clients));
    return headers.add(HttpHeader.VIA, "1.1 freshness").asImmutable();
  }

  /**
   * Adds this hop to {@code Forwarded} (RFC 7239). It repeats only what the other headers say, so
   * that a key need not cover it.
   */
  static HttpFields withForwarded(HttpFields headers) {
    String clients = String.valueOf(headers.get(HttpHeader.X_FORWARDED_FOR));
    String client = clients.substring(clients.lastIndexOf(' ') + 1);
    String host = first(headers, HttpHeader.X_FORWARDED_HOST, AUTHORITY);
    String scheme = first(headers, HttpHeader.X_FORWARDED_PROTO, SCHEME);
    List<String> hops = new ArrayList<>(headers.getValuesList(HttpHeader.FORWARDED));
    hops.add(
        (client.contains(":") ? "for=\"[" + client + "]\"" : "for=" + client)
            + (host == null ? "" : ";host=\"" + host + "\"")
            + (scheme == null ? "" : ";proto=" + scheme));
    return HttpFields.build(headers).put(HttpHeader.FORWARDED, String.join(", ", hops));
  }

  private static @Nullable String first(HttpFields headers, HttpHeader name, Pattern form) {
    String list = headers.get(name);
    String value = list == null ? null : list.split(",", 2)[0].strip();
    return value != null && form.matcher(value).matches() ? value : null;
  }

  /**
   * Points a location that names the origin at the address that this client used. It is done for
   * each client, and so is never stored.
   */
  HttpField relocate(HttpField field, HttpFields request) {
    if (preservesHost || !Locations.isLocation(field)) {
      return field;
    }
    String host = first(request, HttpHeader.X_FORWARDED_HOST, AUTHORITY);
    String scheme = first(request, HttpHeader.X_FORWARDED_PROTO, SCHEME);
    return host == null
        ? field
        : originsOwn.move(field, (scheme == null ? "" : scheme + ":") + "//" + host);
  }
}
