package dev.freshness.sim.internal.trace;

import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Tells a file's format from the user's hints, and from its header or its first row. */
final class Formats {
  private static final List<Character> DELIMITERS = List.of(',', ';', '\t', '|', ' ');

  /** Public collections of block traces. Several disks share a file, so a key names its disk. */
  private static final List<Known> KNOWN =
      List.of(
          new Known(
              "MSR Cambridge's",
              "[^,]*\\d,[^,]+,\\d+,(read|write),\\d+,\\d+,\\d+",
              "time=1,key=2+3+5,op=4,size=6",
              Unit.TICKS),
          new Known(
              "the UMass SPC",
              "\\d+,\\d+,\\d+,[rw],\\d+\\.\\d+",
              "time=5,key=1+2,op=4,size=3",
              Unit.SECONDS),
          new Known(
              "Alibaba's",
              "\\d+,[rw],\\d+,\\d+,\\d{16}",
              "time=5,key=1+3,op=2,size=4",
              Unit.MICROS));

  private record Known(String owner, String firstRow, String columns, Unit unit) {
    boolean startsWith(List<String> fields) {
      return Pattern.compile(firstRow, Pattern.CASE_INSENSITIVE)
          .matcher(String.join(",", fields.subList(0, Fields.used(fields))))
          .matches();
    }
  }

  private Formats() {}

  /**
   * Returns the format that starts with this line, or null if the line is a title.
   *
   * @throws TraceException if it is a faulty header, or a request that nothing explains
   */
  static @Nullable Format startingWith(String line, Hints hints) {
    for (char delimiter : DELIMITERS) {
      List<String> fields = new Format.Twitter(delimiter).split(line);
      Columns columns = hints.columns();
      Format format;
      if (columns != null && columns.needNoHeader()) {
        format = numbered(fields, delimiter, columns, hints.operations());
      } else if (delimiter == ' ') {
        format = betweenSpaces(fields, hints);
      } else {
        format =
            columns == null ? guess(fields, delimiter, hints) : header(fields, delimiter, hints);
      }
      if (format != null) {
        return format;
      }
    }
    return null;
  }

  private static @Nullable Format header(List<String> fields, char delimiter, Hints hints) {
    return new Header(fields, hints).format(delimiter);
  }

  /** Any title has spaces, so here nothing is an error, and words alone do not make a header. */
  private static @Nullable Format betweenSpaces(List<String> fields, Hints hints) {
    if (hints.columns() == null && !Header.names(fields).stream().allMatch(Header::isUsual)) {
      return null;
    }
    try {
      return header(fields, ' ', hints);
    } catch (TraceException e) {
      return null;
    }
  }

  /** Passes over a header as over a title: the format starts with what looks like a request. */
  private static @Nullable Format numbered(
      List<String> fields, char delimiter, Columns columns, Operations operations) {
    Format.Places places = Format.Places.numbered(columns);
    boolean isRequest =
        fields.size() >= places.leastFields()
            && (operations.has(fields.get(places.op()))
                || (places.time() >= 0 && Times.resembles(fields.get(places.time()))));
    return isRequest ? new Format.Table(delimiter, List.of(), places, null, "") : null;
  }

  private static @Nullable Format guess(List<String> fields, char delimiter, Hints hints) {
    Operations operations = hints.operations();
    int used = Fields.used(fields);
    if (used >= Format.Twitter.FIELDS && operations.has(fields.get(used - 2))) {
      return new Format.Twitter(delimiter);
    }
    for (Known known : KNOWN) {
      if (known.startsWith(fields)) {
        return new Format.Table(
            delimiter,
            List.of(),
            Format.Places.numbered(Columns.parse(known.columns)),
            known.unit,
            "the file has no header, and was taken to be in %s format, --columns %s"
                .formatted(known.owner, known.columns));
      }
    }
    Format headed = header(fields, delimiter, hints);
    if (headed == null && used >= 3 && fields.stream().anyMatch(Times::resembles)) {
      if (fields.stream().anyMatch(operations::has)) {
        throw new TraceException(
            "a request comes before any header that names time, key and op; say where they are,"
                + " as in --columns time=1,key=2,op=3");
      }
      if (used >= Format.Twitter.FIELDS && Times.resembles(fields.get(0))) {
        return new Format.Twitter(delimiter);
      }
    }
    return headed;
  }
}
