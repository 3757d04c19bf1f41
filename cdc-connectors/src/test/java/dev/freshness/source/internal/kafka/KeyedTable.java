package dev.freshness.source.internal.kafka;

import static dev.freshness.source.internal.Feed.invalidate;

import com.google.protobuf.ByteString;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.Feed;
import dev.freshness.source.internal.SourceEvent;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** A table with a keyspace for each column of time, truth or bytes, and the keys of its rows. */
public final class KeyedTable {
  public static final String CREATE =
      """
      CREATE TABLE keyed (d date, coarse timestamp(3), fine timestamp, z timestamptz,
                          b boolean, x bytea);
      ALTER TABLE keyed REPLICA IDENTITY FULL
      """;

  /** The last two rows have no key that an agent would watch. */
  public static final String INSERT =
      """
      INSERT INTO keyed VALUES
        ('2026-03-29', '2026-03-29 02:30:00.123', '2026-03-29 02:30:00.000001',
         '2026-03-29 02:30:00.000001+05:30', true, '\\x00fbff'),
        ('0001-01-01', '1582-10-10 00:00', '1969-12-31 23:59:59.999999',
         '0001-01-01 00:00+00', false, ''),
        ('9999-12-31', '9999-12-31 23:59:59.999', '9999-12-31 23:59:59.999999',
         '9999-12-31 23:59:59.999999+00', NULL, NULL),
        ('infinity', 'infinity', '-infinity', 'infinity', NULL, NULL),
        (NULL, NULL, NULL, NULL, NULL, NULL)
      """;

  public static final List<String> COLUMNS = List.of("d", "coarse", "fine", "z", "b", "x");

  private static final Map<String, List<?>> KEYS =
      Map.of(
          "d",
          List.of(LocalDate.of(2026, 3, 29), LocalDate.of(1, 1, 1), LocalDate.of(9999, 12, 31)),
          "coarse",
          List.of(
              LocalDateTime.parse("2026-03-29T02:30:00.123"),
              LocalDateTime.parse("1582-10-10T00:00"),
              LocalDateTime.parse("9999-12-31T23:59:59.999")),
          "fine",
          List.of(
              LocalDateTime.parse("2026-03-29T02:30:00.000001"),
              LocalDateTime.parse("1969-12-31T23:59:59.999999"),
              LocalDateTime.parse("9999-12-31T23:59:59.999999")),
          "z",
          List.of(
              Instant.parse("2026-03-28T21:00:00.000001Z"),
              Instant.parse("0001-01-01T00:00:00Z"),
              Instant.parse("9999-12-31T23:59:59.999999Z")),
          "b",
          List.of(true, false),
          "x",
          List.of(ByteString.fromHex("00fbff"), ByteString.EMPTY));

  private KeyedTable() {}

  public static Capture[] captures() {
    return COLUMNS.stream()
        .map(column -> Feed.capture(column, "keyed", List.of(column)))
        .toArray(Capture[]::new);
  }

  /** Returns what these keyspaces are told when the rows are inserted, or deleted. */
  public static List<SourceEvent> changes(List<String> columns) {
    List<SourceEvent> changes = new ArrayList<>();
    columns.forEach(column -> KEYS.get(column).forEach(k -> changes.add(invalidate(column, k))));
    return changes;
  }
}
