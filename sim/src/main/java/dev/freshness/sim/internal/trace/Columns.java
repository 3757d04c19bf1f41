package dev.freshness.sim.internal.trace;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Columns as the user names them, such as {@code time=1,op=4,key=3+5}: by the names in a header, or
 * by numbers from 1.
 *
 * @param byRole for time, key, op and size; only a key may have several
 */
public record Columns(Map<String, List<String>> byRole) {
  private static final Set<String> ROLES = Set.of("time", "key", "op", "size");

  /**
   * Reads the option.
   *
   * @throws IllegalArgumentException saying what was expected
   */
  public static Columns parse(String text) {
    Map<String, List<String>> byRole = new HashMap<>();
    for (String term : text.split(",", -1)) {
      String[] sides = term.split("=", 2);
      String role = sides[0].strip();
      if (sides.length < 2 || !ROLES.contains(role)) {
        throw new IllegalArgumentException(
            "expected the likes of time=1,key=3+5,op=method,size=bytes");
      }
      List<String> columns = Stream.of(sides[1].split("\\+", -1)).map(String::strip).toList();
      if (columns.stream().anyMatch(column -> column.matches("0*"))) {
        throw new IllegalArgumentException("expected a name, or a number from 1, for " + role);
      }
      if (byRole.put(role, columns) != null || (columns.size() > 1 && !role.equals("key"))) {
        throw new IllegalArgumentException("expected one column for " + role);
      }
    }
    return new Columns(byRole);
  }

  List<String> of(String role) {
    return byRole.getOrDefault(role, List.of());
  }

  /** Returns whether these columns can be found in a file that has no header. */
  boolean needNoHeader() {
    return byRole.containsKey("key")
        && byRole.containsKey("op")
        && byRole.values().stream().flatMap(List::stream).allMatch(Columns::isNumber);
  }

  static boolean isNumber(String column) {
    return column.matches("\\d{1,5}");
  }
}
