package dev.freshness.sim.internal.trace;

import static dev.freshness.sim.internal.trace.TraceException.quote;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Finds the columns in a line that may be a header: as the user says, or by their usual names. */
final class Header {
  private static final Map<String, String> OTHER_NAMES =
      Map.of(
          "time",
          "timestamp|time_stamp|ts|datetime|date_time|date|created_at|request_time|event_time",
          "key",
          "cache_key|key_name|id|obj|obj_id|object|object_id|item|item_id|row_id|pk|url|uri|path"
              + "|lba|lbn|offset|block|sector|address",
          "op",
          "operation|op_type|opcode|method|verb|command|cmd|action|type|io_type|request_type|rw",
          "size",
          "bytes|size_bytes|length|obj_size|object_size|value_size");

  private final List<String> names;
  private final Hints hints;
  private final List<String> guesses = new ArrayList<>();

  Header(List<String> fields, Hints hints) {
    this.names = names(fields);
    this.hints = hints;
  }

  static List<String> names(List<String> fields) {
    return fields.stream().map(Header::name).toList();
  }

  static boolean isUsual(String name) {
    return OTHER_NAMES.entrySet().stream()
        .anyMatch(role -> bare(name).matches(role.getKey() + "|" + role.getValue()));
  }

  private static String name(String field) {
    return field
        .toLowerCase(Locale.ROOT)
        .replaceFirst("^[#@]\\h*", "")
        .replaceFirst("[)\\]]$", "")
        .replaceAll("[\\h(\\[-]+", "_");
  }

  /**
   * Returns the format that the line is the header of, or null if it is none.
   *
   * @throws TraceException if it is a header that lacks a column, or leaves one in doubt
   */
  Format.@Nullable Table format(char delimiter) {
    List<String> needed =
        hints.rate().isPresent() || names.contains("op_count")
            ? List.of("key", "op")
            : List.of("time", "key", "op");
    List<String> missing = needed.stream().filter(role -> candidates(role).isEmpty()).toList();
    if (!missing.isEmpty()) {
      // A title may well hold a word such as "date", but hardly two of these.
      if (List.of("time", "op_time", "key", "op").stream().filter(names::contains).count() < 2) {
        return null;
      }
      throw new TraceException(
          "the header has no column %s; it needs time, key and op, or say which they are with --columns"
              .formatted(quote(String.join("+", wanted(missing.get(0))))));
    }
    int time = single("time");
    List<Integer> key = given("key").isEmpty() ? List.of(single("key")) : candidates("key");
    int op = single("op");
    // A size only weighs entries in a cache of so many bytes, so one that is in doubt is left out.
    int size = candidates("size").size() > 1 && !names.contains("size") ? -1 : single("size");
    return new Format.Table(
        delimiter,
        names,
        new Format.Places(time, key, op, size, only("key_size"), only("op_count")),
        time < 0 ? null : unitOf(names.get(time)),
        guesses.isEmpty() ? "" : "the header was read as --columns " + String.join(",", guesses));
  }

  private List<String> given(String role) {
    return hints.columns() == null ? List.of() : hints.columns().of(role);
  }

  private List<String> wanted(String role) {
    return given(role).isEmpty() ? List.of(role) : given(role);
  }

  private List<Integer> candidates(String role) {
    if (!given(role).isEmpty()) {
      List<Integer> places = given(role).stream().map(this::place).toList();
      return places.contains(-1) ? List.of() : places;
    }
    int exact = only(role.equals("time") && names.contains("op_time") ? "op_time" : role);
    String others = role + "|" + OTHER_NAMES.get(role);
    return exact >= 0
        ? List.of(exact)
        : IntStream.range(0, names.size())
            .filter(i -> (role.equals("time") ? bare(names.get(i)) : names.get(i)).matches(others))
            .boxed()
            .toList();
  }

  private int place(String column) {
    if (!Columns.isNumber(column)) {
      return only(name(column));
    }
    int place = Integer.parseInt(column) - 1;
    return place < names.size() ? place : -1;
  }

  private int single(String role) {
    List<Integer> places = candidates(role);
    if (places.isEmpty()) {
      if (!given(role).isEmpty()) {
        throw new TraceException("the header has no column " + quote(given(role).get(0)));
      }
      return -1;
    }
    String name = names.get(places.get(0));
    if (places.size() > 1) {
      throw new TraceException(
          "the %s may be in the column %s or in %s; say which, as in --columns %s=%s"
              .formatted(role, quote(name), quote(names.get(places.get(1))), role, name));
    }
    if (given(role).isEmpty() && !name.equals(role) && !name.equals("op_time")) {
      guesses.add(role + "=" + name);
    }
    return places.get(0);
  }

  private int only(String name) {
    if (names.indexOf(name) != names.lastIndexOf(name)) {
      throw new TraceException("the header has two columns named " + quote(name));
    }
    return names.indexOf(name);
  }

  /** Returns the unit that ends a name such as {@code time_ms}. Meta's times are in seconds. */
  private static @Nullable Unit unitOf(String name) {
    return name.equals("op_time")
        ? Unit.SECONDS
        : Unit.find(name.substring(name.lastIndexOf('_') + 1));
  }

  private static String bare(String name) {
    int last = name.lastIndexOf('_');
    return last > 0 && Unit.find(name.substring(last + 1)) != null ? name.substring(0, last) : name;
  }
}
