package dev.freshness.sim.internal.trace;

import java.util.List;
import java.util.Locale;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** How a file's rows are laid out, as its header or its first row shows. */
sealed interface Format {
  List<Character> DELIMITERS = List.of(',', ';', '\t', '|');

  /** Returns the fields, or null if the row goes on in the next line. */
  @Nullable List<String> split(String text);

  /** Returns the row, or null if it is a header. */
  @Nullable Row parse(List<String> fields);

  boolean hasTimes();

  /**
   * Returns the format that starts with this line, or null if the line is a title.
   *
   * @throws TraceException if it is a faulty header, or a request that no header explains
   */
  static @Nullable Format startingWith(String line) {
    for (char delimiter : DELIMITERS) {
      Twitter twitter = new Twitter(delimiter);
      List<String> fields = twitter.split(line);
      int used = Fields.used(fields);
      if (used >= Twitter.FIELDS && Row.isOperation(fields.get(used - 2))) {
        return twitter;
      }
      Headed headed = Headed.of(fields, delimiter);
      if (headed != null) {
        return headed;
      }
      if (used >= 3 && fields.stream().anyMatch(Times::resembles)) {
        if (used >= Twitter.FIELDS && Times.resembles(fields.get(0))) {
          return twitter;
        }
        if (fields.stream().anyMatch(Row::isOperation)) {
          throw new TraceException(
              "a request comes before any header; put a line such as time,key,op,size first");
        }
      }
    }
    return null;
  }

  /** The plain format and Meta's, whose columns are found by name. An absent one is -1. */
  record Headed(
      char delimiter,
      List<String> names,
      int time,
      int key,
      int op,
      int size,
      int keySize,
      int count)
      implements Format {

    static @Nullable Headed of(List<String> fields, char delimiter) {
      List<String> names = names(fields);
      int time = column(names, names.contains("op_time") ? "op_time" : "time");
      int key = column(names, "key");
      int op = column(names, "op");
      int count = column(names, "op_count");
      if ((time < 0 ? 0 : 1) + (key < 0 ? 0 : 1) + (op < 0 ? 0 : 1) < 2) {
        return null;
      }
      // Two releases of Meta's traces have no times.
      if (key < 0 || op < 0 || (time < 0 && count < 0)) {
        throw new TraceException(
            "the header has no column '%s'; it needs time, key and op"
                .formatted(key < 0 ? "key" : op < 0 ? "op" : "time"));
      }
      return new Headed(
          delimiter, names, time, key, op, column(names, "size"), column(names, "key_size"), count);
    }

    private static List<String> names(List<String> fields) {
      return fields.stream()
          .map(name -> name.toLowerCase(Locale.ROOT).replaceFirst("^#\\h*", ""))
          .map(name -> name.replaceAll("[\\h-]+", "_"))
          .toList();
    }

    private static int column(List<String> names, String name) {
      if (names.indexOf(name) != names.lastIndexOf(name)) {
        throw new TraceException("the header has two columns named '" + name + "'");
      }
      return names.indexOf(name);
    }

    @Override
    public @Nullable List<String> split(String text) {
      return Fields.split(text, delimiter);
    }

    @Override
    public @Nullable Row parse(List<String> fields) {
      // A row that lacks a field may lack any of them, so that the others are in the wrong columns.
      if (Fields.used(fields) > names.size() || fields.size() < leastFields()) {
        throw new TraceException(
            "the row has %s fields, but the header has %s%s"
                .formatted(
                    fields.size(),
                    names.size(),
                    fields.size() > names.size()
                        ? "; put quotes round a field that holds the separator"
                        : ""));
      }
      if (fields.get(op).equalsIgnoreCase("op") && names(fields).equals(names)) {
        return null;
      }
      int bytes =
          Row.whole("size", field(fields, size), 0)
              + Row.whole("key_size", field(fields, keySize), 0);
      return new Row(
          field(fields, time),
          fields.get(key),
          Row.isWrite(fields.get(op)),
          bytes,
          Row.whole("op_count", field(fields, count), 1));
    }

    private int leastFields() {
      return 1 + Math.max(Math.max(time, count), Math.max(key, op));
    }

    private static String field(List<String> fields, int column) {
      return column >= 0 && column < fields.size() ? fields.get(column) : "";
    }

    @Override
    public boolean hasTimes() {
      return time >= 0;
    }
  }

  /** Time, key, key size, value size, client, operation and TTL. A key may hold bare commas. */
  record Twitter(char delimiter) implements Format {
    static final int FIELDS = 7;

    @Override
    public List<String> split(String text) {
      return Objects.requireNonNullElseGet(
          Fields.split(text, delimiter), () -> Fields.splitRaw(text, delimiter));
    }

    @Override
    public Row parse(List<String> fields) {
      int used = Fields.used(fields);
      if (used < FIELDS) {
        throw new TraceException(
            "the row has %s fields, but one in Twitter's format has %s".formatted(used, FIELDS));
      }
      String key = used == FIELDS ? fields.get(1) : String.join(",", fields.subList(1, used - 5));
      boolean write = Row.isWrite(fields.get(used - 2));
      int bytes =
          Row.whole("key size", fields.get(used - 5), 0)
              + Row.whole("value size", fields.get(used - 4), 0);
      return new Row(fields.get(0), key, write, bytes, 1);
    }

    @Override
    public boolean hasTimes() {
      return true;
    }
  }
}
