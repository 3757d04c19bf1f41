package dev.freshness.sim.internal.trace;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** How a file's rows are laid out. */
sealed interface Format {
  /** Returns the fields, or null if the row goes on in the next line. */
  @Nullable List<String> split(String text);

  /** Returns the row, or null if it is a header. */
  @Nullable Row parse(List<String> fields, Operations operations);

  boolean hasTimes();

  /** Returns the unit of the times, if the format or the header states it. */
  @Nullable Unit unit();

  /** Returns, as a clause, what was guessed about the format; or nothing if it is certain. */
  String guess();

  /** The places of the columns, from 0. An absent one is -1. */
  record Places(int time, List<Integer> key, int op, int size, int keySize, int count) {
    static Places numbered(Columns columns) {
      List<Integer> key = columns.of("key").stream().map(it -> Integer.parseInt(it) - 1).toList();
      return new Places(
          place(columns, "time"), key, place(columns, "op"), place(columns, "size"), -1, -1);
    }

    private static int place(Columns columns, String role) {
      return columns.of(role).isEmpty() ? -1 : Integer.parseInt(columns.of(role).get(0)) - 1;
    }

    int leastFields() {
      int last = Math.max(op, Math.max(time, count));
      for (int place : key) {
        last = Math.max(last, place);
      }
      return last + 1;
    }
  }

  /**
   * Rows whose columns keep their places.
   *
   * @param names those of the header, if there is one
   */
  record Table(char delimiter, List<String> names, Places places, @Nullable Unit unit, String guess)
      implements Format {

    @Override
    public @Nullable List<String> split(String text) {
      return Fields.split(text, delimiter);
    }

    @Override
    public @Nullable Row parse(List<String> fields, Operations operations) {
      checkLength(fields);
      String op = fields.get(places.op);
      if (!operations.has(op) && Header.names(fields).equals(names)) {
        return null;
      }
      int bytes =
          Row.whole("size", field(fields, places.size), 0)
              + Row.whole("key_size", field(fields, places.keySize), 0);
      return new Row(
          field(fields, places.time),
          key(fields),
          operations.kindOf(op),
          bytes,
          Row.whole("op_count", field(fields, places.count), 1));
    }

    /** A row that lacks a field may lack any of them, so that the others are in wrong columns. */
    private void checkLength(List<String> fields) {
      if (names.isEmpty()) {
        if (fields.size() < places.leastFields()) {
          throw new TraceException(
              "the row has %s fields, but needs %s".formatted(fields.size(), places.leastFields()));
        }
      } else if (Fields.used(fields) > names.size() || fields.size() < places.leastFields()) {
        throw new TraceException(
            "the row has %s fields, but the header has %s%s"
                .formatted(
                    fields.size(),
                    names.size(),
                    fields.size() > names.size()
                        ? "; put quotes round a field that holds the separator"
                        : ""));
      }
    }

    private String key(List<String> fields) {
      // No field holds a zero, so the parts cannot run into each other.
      return places.key.size() == 1
          ? fields.get(places.key.get(0))
          : places.key.stream().map(fields::get).collect(joining("\0"));
    }

    private static String field(List<String> fields, int column) {
      return column >= 0 && column < fields.size() ? fields.get(column) : "";
    }

    @Override
    public boolean hasTimes() {
      return places.time >= 0;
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
    public Row parse(List<String> fields, Operations operations) {
      int used = Fields.used(fields);
      if (used < FIELDS) {
        throw new TraceException("the row has %s fields, but needs %s".formatted(used, FIELDS));
      }
      String key = used == FIELDS ? fields.get(1) : String.join(",", fields.subList(1, used - 5));
      Operations.Kind kind = operations.kindOf(fields.get(used - 2));
      int bytes =
          Row.whole("key size", fields.get(used - 5), 0)
              + Row.whole("value size", fields.get(used - 4), 0);
      return new Row(fields.get(0), key, kind, bytes, 1);
    }

    @Override
    public boolean hasTimes() {
      return true;
    }

    @Override
    public Unit unit() {
      return Unit.SECONDS;
    }

    @Override
    public String guess() {
      return "the file has no header, and was taken to be in Twitter's format";
    }
  }
}
