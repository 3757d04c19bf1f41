package dev.freshness.sidecar.internal.wire;

import dev.freshness.response.internal.CacheControl;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.eclipse.jetty.http.HttpField;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;

/** What requests and responses have in common about their headers. */
public final class Fields {
  public static final String CACHE_STATUS = "Cache-Status";

  private static final Set<String> HOP_BY_HOP =
      Set.of(
          "connection",
          "keep-alive",
          "proxy-authenticate",
          "proxy-authentication-info",
          "proxy-authorization",
          "proxy-connection",
          "te",
          "trailer",
          "transfer-encoding",
          "upgrade");

  private Fields() {}

  /** Returns a copy without the headers that are for one connection (RFC 9110, section 7.6.1). */
  public static HttpFields.Mutable endToEnd(HttpFields headers) {
    List<String> named = names(headers, HttpHeader.CONNECTION);
    HttpFields.Mutable copy = HttpFields.build(headers.size() + 4);
    for (HttpField field : headers) {
      if (!HOP_BY_HOP.contains(field.getLowerCaseName())
          && !named.contains(field.getLowerCaseName())) {
        copy.add(field);
      }
    }
    return copy;
  }

  /** Returns the names that a header such as {@code Vary} lists, in lower case. */
  public static List<String> names(HttpFields headers, HttpHeader list) {
    List<String> names = new ArrayList<>(0);
    for (String line : headers.getValuesList(list)) {
      for (String name : line.split(",", -1)) {
        if (!name.isBlank()) {
          names.add(name.strip().toLowerCase(Locale.ROOT));
        }
      }
    }
    return names;
  }

  public static CacheControl cacheControl(HttpFields headers) {
    return new CacheControl(headers.getValuesList(HttpHeader.CACHE_CONTROL));
  }
}
