package dev.freshness.sidecar.internal.http;

import dev.freshness.response.internal.CacheControl;
import java.util.Locale;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.eclipse.jetty.http.HttpDateTime;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;

/** What a response's head allows a shared cache (RFC 9111, sections 3 and 4.2.1). */
final class Storability {
  /** Those that may be cached by default, less the errors and the partial response. */
  private static final Set<Integer> STATUSES = Set.of(200, 203, 204, 300, 301, 308);

  private static final long MAX_LIFETIME_MILLIS = TimeUnit.DAYS.toMillis(3650);

  private Storability() {}

  static boolean mayStore(HttpFields request, int status, HttpFields response) {
    CacheControl control = Fields.cacheControl(response);
    String type = String.valueOf(response.get(HttpHeader.CONTENT_TYPE));
    return STATUSES.contains(status)
        && !control.forbidsStoring()
        && !response.contains(HttpHeader.SET_COOKIE)
        && !response.contains("Set-Cookie2")
        && !Fields.names(response, HttpHeader.VARY).contains("*")
        && !type.toLowerCase(Locale.ROOT).startsWith("text/event-stream")
        && (!request.contains(HttpHeader.AUTHORIZATION)
            || control.has("public")
            || control.has("s-maxage")
            || control.has("must-revalidate"));
  }

  /** Returns the lifetime that the response states, if it does. */
  static OptionalLong lifetimeNanos(HttpFields response) {
    OptionalLong stated = Fields.cacheControl(response).lifetimeNanos();
    if (stated.isPresent() || !response.contains(HttpHeader.EXPIRES)) {
      return stated;
    }
    long expires = dateMillis(response, HttpHeader.EXPIRES);
    long date = dateMillis(response, HttpHeader.DATE);
    long millis = expires - (date < 0 ? System.currentTimeMillis() : date);
    return OptionalLong.of(
        TimeUnit.MILLISECONDS.toNanos(Math.max(0, Math.min(millis, MAX_LIFETIME_MILLIS))));
  }

  /** Returns -1 for a date that is missing or malformed. */
  static long dateMillis(HttpFields headers, HttpHeader name) {
    String text = headers.get(name);
    return text == null ? -1 : HttpDateTime.parseToEpoch(text);
  }
}
