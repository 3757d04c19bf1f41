package dev.freshness.sidecar.internal.config;

import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.function.BiPredicate;
import java.util.stream.Collectors;

/** The first segments of HTTP paths. One such as <code>{id}</code> stands for any segment. */
public record Prefix(List<String> segments) {
  /** Longer ones first, and then those that have a fixed segment sooner. */
  public static final Comparator<Prefix> NARROWEST_FIRST =
      Comparator.<Prefix>comparingInt(prefix -> -prefix.segments.size())
          .thenComparing(
              prefix ->
                  prefix.segments.stream()
                      .map(segment -> isVariable(segment) ? "1" : "0")
                      .collect(Collectors.joining()));

  public static Prefix parse(String text) {
    List<String> segments = Segments.of(text.strip());
    if (segments == null
        || text.matches("(?s).*[?#*].*")
        || segments.stream().anyMatch(s -> !isVariable(s) && s.matches("(?s):.*|.*[{}].*"))) {
      throw new IllegalArgumentException(
          "expected the start of a path in whole segments, such as /users or /users/{id}");
    }
    List<String> variables = segments.stream().filter(Prefix::isVariable).toList();
    if (variables.stream().distinct().count() < variables.size()) {
      throw new IllegalArgumentException("expected each {name} only once");
    }
    return new Prefix(List.copyOf(segments));
  }

  private static boolean isVariable(String segment) {
    return segment.startsWith("{") && segment.matches("\\{[\\w-]+}");
  }

  /** Returns the index of the segment that a name stands for, or -1. */
  public int indexOf(String variable) {
    return segments.indexOf("{" + variable + "}");
  }

  public boolean matches(List<String> path) {
    return matches(path, String::equals);
  }

  /** Many servers route without regard to case. */
  public boolean matchesInAnyCase(List<String> path) {
    return matches(path, String::equalsIgnoreCase);
  }

  private boolean matches(List<String> path, BiPredicate<String, String> same) {
    if (path.size() < segments.size()) {
      return false;
    }
    for (int i = 0; i < segments.size(); i++) {
      if (!same.test(segments.get(i), path.get(i)) && !isVariable(segments.get(i))) {
        return false;
      }
    }
    return true;
  }

  /** Returns a text that is the same for prefixes that take the same paths. */
  String shape() {
    return segments.stream()
        .map(segment -> isVariable(segment) ? "{}" : segment.toLowerCase(Locale.ROOT))
        .collect(Collectors.joining("/", "/", ""));
  }

  @Override
  public String toString() {
    return "/" + String.join("/", segments);
  }
}
