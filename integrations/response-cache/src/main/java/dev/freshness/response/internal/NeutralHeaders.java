package dev.freshness.response.internal;

import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The request headers that are left out of keys. Every other one is in, because any header may be a
 * credential: a list of those to leave out fails with a miss, a list of credentials with a leak.
 */
public final class NeutralHeaders {
  private static final List<String> TRACING =
      List.of(
          "traceparent",
          "tracestate",
          "b3",
          "x-b3-*",
          "x-request-id",
          "x-correlation-id",
          "x-amzn-trace-id",
          "x-cloud-trace-context",
          "x-datadog-*",
          "uber-trace-id",
          "sentry-trace");

  private final Set<String> names;
  private final List<String> prefixes;

  /** Takes names, each of which may end in {@code *}, beyond those of tracing. */
  public NeutralHeaders(Collection<String> protocols, Collection<String> users) {
    names =
        Stream.of(TRACING, protocols, users)
            .flatMap(Collection::stream)
            .map(name -> name.toLowerCase(Locale.ROOT))
            .collect(Collectors.toUnmodifiableSet());
    prefixes =
        names.stream()
            .filter(name -> name.endsWith("*"))
            .map(name -> name.substring(0, name.length() - 1))
            .toList();
  }

  /** Returns the name if it is one that a user may list. */
  public static String checked(String name) {
    if (!name.matches("[\\w.-]+\\*?")) {
      throw new IllegalArgumentException("expected a header's name, such as x-trace or x-trace-*");
    }
    return name;
  }

  public boolean contains(String lowerCaseName) {
    return names.contains(lowerCaseName) || prefixes.stream().anyMatch(lowerCaseName::startsWith);
  }
}
