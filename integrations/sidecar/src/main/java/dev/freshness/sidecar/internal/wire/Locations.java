package dev.freshness.sidecar.internal.wire;

import java.net.URI;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.eclipse.jetty.http.HttpField;
import org.eclipse.jetty.http.HttpHeader;

/** The locations that name one server. */
public final class Locations {
  private final Pattern start;

  public Locations(URI server) {
    String port = server.getPort() < 0 ? "(:80|:443)?" : "";
    start =
        Pattern.compile(
            "(?i)(https?:)?//" + Pattern.quote(server.getRawAuthority()) + port + "(?=[/?#]|$)");
  }

  public static boolean isLocation(HttpField field) {
    return field.getHeader() == HttpHeader.LOCATION
        || field.getHeader() == HttpHeader.CONTENT_LOCATION;
  }

  /** Gives a location another scheme and authority, if it names this server. */
  public HttpField move(HttpField location, String to) {
    Matcher own = start.matcher(location.getValue());
    return own.lookingAt()
        ? new HttpField(location.getName(), to + location.getValue().substring(own.end()))
        : location;
  }
}
