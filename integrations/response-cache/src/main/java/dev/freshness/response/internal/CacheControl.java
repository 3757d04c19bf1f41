package dev.freshness.response.internal;

import java.util.HashMap;
import java.util.Iterator;
import java.util.Locale;
import java.util.Map;
import java.util.OptionalLong;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The directives of a message's {@code Cache-Control} lines (RFC 9111, section 5.2). */
public final class CacheControl {
  /**
   * A quoted argument that holds a comma is cut there, and the rest read as directives. Such
   * arguments are lists of header names, so that cannot hide a directive as an open quote could.
   */
  private static final Pattern DIRECTIVE = Pattern.compile("([^\\s,;=\"]++)(?:\\s*+=([^,;]*+))?");

  private static final Pattern SECONDS = Pattern.compile("[0-9]+");
  private static final long MAX_SECONDS = 1L << 31;

  private final Map<String, String> directives = new HashMap<>();

  public CacheControl(Iterable<String> lines) {
    for (String line : lines) {
      for (Matcher found = DIRECTIVE.matcher(line); found.find(); ) {
        String argument = found.group(2) == null ? "" : found.group(2).replace("\"", "").strip();
        directives.merge(
            found.group(1).toLowerCase(Locale.ROOT),
            argument,
            (first, second) -> first.equals(second) ? first : "");
      }
    }
  }

  public boolean has(String directive) {
    return directives.containsKey(directive);
  }

  /** Returns a directive's time, which is zero if it is malformed or contradicts itself. */
  public OptionalLong nanos(String directive) {
    String argument = directives.get(directive);
    return argument == null
        ? OptionalLong.empty()
        : OptionalLong.of(parseSeconds(argument).orElse(0));
  }

  /** Returns whether a shared cache must not keep the response. */
  public boolean forbidsStoring() {
    return has("no-store") || has("private");
  }

  /** Returns whether a shared cache must not serve the response once it is stale. */
  public boolean forbidsStale() {
    return has("no-cache") || has("must-revalidate") || has("proxy-revalidate") || has("s-maxage");
  }

  /** Returns how long a shared cache may reuse the response, if it says. */
  public OptionalLong lifetimeNanos() {
    return has("no-cache") ? OptionalLong.of(0) : nanos(has("s-maxage") ? "s-maxage" : "max-age");
  }

  /**
   * Returns the first value of {@code Age} (RFC 9111, section 5.1). One that is malformed is zero,
   * which still says that the response came from a cache.
   */
  public static OptionalLong ageNanos(Iterable<String> lines) {
    Iterator<String> first = lines.iterator();
    return first.hasNext()
        ? OptionalLong.of(parseSeconds(first.next().split(",", 2)[0].strip()).orElse(0))
        : OptionalLong.empty();
  }

  private static OptionalLong parseSeconds(String text) {
    if (!SECONDS.matcher(text).matches()) {
      return OptionalLong.empty();
    }
    long seconds = (long) Math.min(Double.parseDouble(text), MAX_SECONDS);
    return OptionalLong.of(TimeUnit.SECONDS.toNanos(seconds));
  }
}
