package dev.freshness.sidecar.internal.http;

import dev.freshness.response.internal.CacheControl;
import dev.freshness.response.internal.Rule;
import dev.freshness.response.internal.Ttl;
import dev.freshness.sidecar.internal.wire.Fields;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.HttpStatus;

/** What a response's head allows a shared cache (RFC 9111, sections 3 and 4.2, and RFC 9213). */
final class Storability {
  private static final String TARGETED = "CDN-Cache-Control";

  /** A route's own TTL or bound is enough for these. Any other needs a lifetime from the origin. */
  private static final Set<Integer> USUAL = Set.of(200, 203, 204, 300, 301, 308);

  private static final Set<Integer> HEURISTIC_ERRORS = Set.of(404, 405, 410, 414, 501);
  private static final long MAX_LIFETIME_MILLIS = TimeUnit.DAYS.toMillis(3650);

  /** A dictionary of RFC 8941 whose members are flags, integers, tokens or plain strings. */
  private static final Pattern DICTIONARY =
      Pattern.compile(
          "%1$s(?: *+, *+%1$s){0,32}+"
              .formatted(
                  "(?:(?:max-age|s-maxage)=\\d++|(?!max-age=|s-maxage=)[a-z*][a-z0-9_.*-]*+"
                      + "(?:=(?:[\\w?.:/*-]++|\"[^\"\\\\]*+\"))?+)"));

  private final int status;
  private final HttpFields headers;
  private final Rule rule;
  private final CacheControl general;
  private final CacheControl targeted;
  private final boolean isTargetedValid;

  /** The directives that say how long the response is fresh, and whether it may be stale. */
  final CacheControl control;

  Storability(int status, HttpFields headers, Rule rule) {
    this.status = status;
    this.headers = headers;
    this.rule = rule;
    List<String> lines = headers.getValuesList(TARGETED);
    general = Fields.cacheControl(headers);
    targeted = new CacheControl(lines);
    isTargetedValid = !lines.isEmpty() && DICTIONARY.matcher(String.join(",", lines)).matches();
    if (!isTargetedValid) {
      control = general;
    } else if (targeted.lifetimeNanos().isPresent()) {
      control = targeted;
    } else {
      List<String> both = new ArrayList<>(lines);
      both.addAll(headers.getValuesList(HttpHeader.CACHE_CONTROL));
      control = new CacheControl(both);
    }
  }

  boolean mayStore(HttpFields request) {
    String type = String.valueOf(headers.get(HttpHeader.CONTENT_TYPE));
    return hasStorableStatus()
        && !isRefused()
        && !headers.contains(HttpHeader.SET_COOKIE)
        && !headers.contains("Set-Cookie2")
        && !Fields.names(headers, HttpHeader.VARY).contains("*")
        && !type.toLowerCase(Locale.ROOT).startsWith("text/event-stream")
        && (!request.contains(HttpHeader.AUTHORIZATION)
            || allowsAuthorized(general)
            || allowsAuthorized(control));
  }

  private static boolean allowsAuthorized(CacheControl control) {
    return control.has("public") || control.has("s-maxage") || control.has("must-revalidate");
  }

  private boolean hasStorableStatus() {
    if (USUAL.contains(status)) {
      return true;
    }
    // Other errors than these say nothing about the rows that a bound route follows.
    boolean isAboutRows =
        status < HttpStatus.BAD_REQUEST_400
            || status == HttpStatus.NOT_FOUND_404
            || status == HttpStatus.GONE_410;
    return status != HttpStatus.PARTIAL_CONTENT_206
        && status != HttpStatus.NOT_MODIFIED_304
        && (isAboutRows || !rule.isBound())
        && lifetimeNanos().orElse(0) > 0;
  }

  /** A refusal counts in whichever header it stands, and however badly that is written. */
  private boolean isRefused() {
    boolean isRefusedToAll =
        general.has("must-understand")
            ? general.has("private") || HttpStatus.getCode(status) == null
            : general.forbidsStoring();
    return isRefusedToAll
        || targeted.forbidsStoring()
        || (!isTargetedValid && targeted.has("no-cache"))
        || new CacheControl(headers.getValuesList("Surrogate-Control")).forbidsStoring();
  }

  /** Returns the lifetime that the response states, or that the route lets be guessed from it. */
  OptionalLong lifetimeNanos() {
    OptionalLong stated = control.lifetimeNanos();
    if (stated.isPresent()) {
      return stated;
    }
    long date = Dates.millis(headers, HttpHeader.DATE);
    long now = date < 0 ? System.currentTimeMillis() : date;
    if (headers.contains(HttpHeader.EXPIRES)) {
      return nanos(Dates.millis(headers, HttpHeader.EXPIRES) - now);
    }
    Ttl ttl = rule.ttl();
    double share = ttl != null && ttl.kind() == Ttl.Kind.ORIGIN ? ttl.factor() : 0;
    long modified = Dates.millis(headers, HttpHeader.LAST_MODIFIED);
    boolean mayGuess =
        USUAL.contains(status) || HEURISTIC_ERRORS.contains(status) || control.has("public");
    return share > 0 && modified >= 0 && mayGuess
        ? nanos((long) (share * (double) (now - modified)))
        : OptionalLong.empty();
  }

  private static OptionalLong nanos(long millis) {
    return OptionalLong.of(
        TimeUnit.MILLISECONDS.toNanos(Math.max(0, Math.min(millis, MAX_LIFETIME_MILLIS))));
  }
}
