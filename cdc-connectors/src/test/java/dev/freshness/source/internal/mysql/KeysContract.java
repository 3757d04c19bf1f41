package dev.freshness.source.internal.mysql;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.invalidate;
import static dev.freshness.source.internal.Feed.update;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.RowCodec;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.SourceEvent.Changed;
import java.math.BigInteger;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.Statement;
import java.text.Normalizer;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.temporal.ChronoField;
import java.time.temporal.Temporal;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

abstract class KeysContract extends SourceFixture {
  private static final long SEED = 5;

  /** Letters with cases, accents, ligatures and widths, marks, and ones that join or swap. */
  private static final int[] TRICKY =
      "aAáÅäæÆeEéßsSſiIıİlLŀ·\u0387yYüÜ1①١ \u00a0\t\u0000\u00ad\u200b\u0301\u0306?иИйเกแ\u0e4dาำاآ\u0653ﬁfＡ𝐀😀😁あアｱ가\u1100\u1161丽\ud87e\udc00\udb40\udd00"
          .codePoints()
          .toArray();

  @Test
  void anotherSpellingFollowsTheRowThatAQueryWouldFindAndIsNotPushedTo() throws Exception {
    database.execute(
        "CREATE TABLE users (name VARCHAR(20) COLLATE utf8mb4_general_ci PRIMARY KEY)");
    serve(capture("users"));

    database.execute("INSERT INTO users VALUES ('abc')");

    assertThat(database.query("SELECT name FROM users WHERE name = 'ÁBC '")).isEqualTo("abc");
    UnaryOperator<Key> fold = feed.shape("users").fold();
    assertThat(feed.sync()).containsExactly(new Changed("users", fold.apply(Key.of("ÁBC ")), null));
    assertThat(fold.apply(Key.of("abd"))).isNotEqualTo(fold.apply(Key.of("abc")));
  }

  @Test
  void binaryCollationsKeepCaseAndGetUpdates() throws Exception {
    database.execute("CREATE TABLE padded (k VARCHAR(9) COLLATE utf8mb4_bin PRIMARY KEY)");
    serve(capture("padded"));

    database.execute("INSERT INTO padded VALUES ('Ab ')");

    assertThat(feed.sync())
        .containsExactly(new Changed("padded", Key.of("Ab"), RowCodec.encode(List.of("Ab "))));
    assertThat(feed.shape("padded").fold().apply(Key.of("Ab  "))).isEqualTo(Key.of("Ab"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "utf8mb4_general_ci",
        "utf8mb4_unicode_ci",
        "utf8mb4_0900_ai_ci",
        "latin1_swedish_ci"
      })
  void allTextThatTheServerHoldsEqualFoldsToOneKey(String collation) throws Exception {
    database.execute("CREATE TABLE words (k VARCHAR(24) COLLATE " + collation + ")");
    serve(capture("words", "words", List.of("k")));
    UnaryOperator<Key> fold = feed.shape("words").fold();
    feed.close();
    Map<Integer, Key> byRank = new HashMap<>();
    int merged = 0;

    try (Connection connection = database.connect();
        Statement statement = connection.createStatement();
        PreparedStatement insert =
            connection.prepareStatement("INSERT IGNORE INTO words VALUES (?)")) {
      for (String text : samples()) {
        insert.setString(1, text);
        insert.addBatch();
      }
      insert.executeBatch();
      ResultSet rows =
          statement.executeQuery("SELECT k, DENSE_RANK() OVER (ORDER BY k) FROM words");
      while (rows.next()) {
        Key folded = fold.apply(Key.of(rows.getString(1)));
        Key other = byRank.put(rows.getInt(2), folded);
        if (other != null) {
          merged++;
          assertThat(folded).as("%x", new BigInteger(1, rows.getBytes(1))).isEqualTo(other);
        }
      }
    }

    assertThat(merged).isPositive();
    List<String> distinct =
        new ArrayList<>(IntStream.range(0, 5000).mapToObj(i -> "user-" + i).toList());
    IntStream.rangeClosed('a', 'z').forEach(c -> distinct.add("x" + (char) c));
    if (collation.startsWith("utf8")) {
      distinct.addAll(List.of("東京", "京都", "Москва", "Минск", "Αθήνα", "서울", "ไทย", "مصر"));
    }
    assertThat(distinct.stream().map(text -> fold.apply(Key.of(text)))).doesNotHaveDuplicates();
  }

  /** Each character that has another form, beside that form; then pairs, then seeded strings. */
  private static List<String> samples() {
    List<String> samples = new ArrayList<>();
    for (int c = 0; c < 0x1f200; c++) {
      String whole = Character.toString(c);
      String parts = Normalizer.normalize(whole, Normalizer.Form.NFKD);
      if (!parts.equals(whole) && (c < 0xac00 || c > 0xd7a3)) {
        samples.addAll(List.of(whole, parts));
      }
    }
    for (int first : TRICKY) {
      for (int second : TRICKY) {
        samples.add(Character.toString(first) + Character.toString(second));
      }
    }
    Random random = new Random(SEED);
    for (int i = 0; i < 2000; i++) {
      int[] text = random.ints(random.nextInt(5), 0, TRICKY.length).map(at -> TRICKY[at]).toArray();
      samples.add(new String(text, 0, text.length));
    }
    // Something that weighs nothing keeps two characters from joining or swapping.
    samples.addAll(List.of("เ\u0000ก", "и\u0000\u0306", "l\u0000·"));
    return samples;
  }

  @Test
  void numbersAndUuidsAreKeysHoweverTheyAreStored() throws Exception {
    database.execute(
        "CREATE TABLE mixed (big BIGINT UNSIGNED, small INT UNSIGNED ZEROFILL, exact DECIMAL(9, 2),"
            + " packed BINARY(16), state ENUM('new', 'paid') COLLATE utf8mb4_bin)");
    String[] columns = {"big", "small", "exact", "packed", "state"};
    serve(Stream.of(columns).map(c -> capture(c, "mixed", List.of(c))).toArray(Capture[]::new));
    UUID id = UUID.fromString("6ccd780c-baba-1026-9564-5b8c65602400");

    database.execute(
        "INSERT INTO mixed VALUES (5, 4294967295, 12.00, X'1026baba6ccd780c95645b8c65602400', 'paid')",
        "INSERT INTO mixed (big, exact) VALUES (18446744073709551615, 12.50)");

    assertThat(feed.sync())
        .containsExactly(
            invalidate("big", 5L),
            invalidate("small", 4294967295L),
            invalidate("exact", 12L),
            new Changed("packed", feed.shape("packed").fold().apply(Key.of(id)), null),
            invalidate("state", "paid"));
  }

  @Test
  void datesTimesFlagsAndBytesAreKeysAloneOrTogether() throws Exception {
    database.execute(
        "CREATE TABLE typed (day DATE, wall DATETIME(3), moment TIMESTAMP(6) NULL, flag BOOLEAN,"
            + " one BIT(1), fixed BINARY(3), free VARBINARY(9), packed BINARY(16), token CHAR(36))");
    List<String> columns = List.of("day", "wall", "moment", "flag", "one", "fixed", "free");
    List<Capture> captures = new ArrayList<>();
    columns.forEach(column -> captures.add(capture(column, "typed", List.of(column))));
    captures.add(capture("pair", "typed", List.of("day", "flag")));
    captures.add(capture("ids", "typed", List.of("packed", "token")));
    serve(captures.toArray(Capture[]::new));

    database.execute(
        "SET sql_mode = 'ALLOW_INVALID_DATES', time_zone = '+05:30'",
        "INSERT INTO typed VALUES ('2024-02-29', '2024-02-29 01:02:03.5',"
            + " '2024-02-29 05:30:00.000004', TRUE, 0, X'01', X'ff00', NULL, NULL)",
        "INSERT INTO typed (day, wall, moment) VALUES ('2021-02-30', 0, 0)");

    LocalDate day = LocalDate.of(2024, 2, 29);
    assertThat(feed.sync())
        .containsExactlyInAnyOrder(
            invalidate("day", day),
            invalidate("wall", day.atTime(1, 2, 3, 500_000_000)),
            invalidate("moment", Instant.parse("2024-02-29T00:00:00.000004Z")),
            invalidate("flag", 1L),
            invalidate("one", 0L),
            invalidate("fixed", ByteString.fromHex("010000")),
            invalidate("free", ByteString.fromHex("ff00")),
            invalidate("pair", day, 1L));
    assertThat(captures.stream().flatMap(c -> feed.shape(c.keyspace()).keyColumns().stream()))
        .extracting(
            c ->
                (c.getType() + " " + c.getStandsFor()).replaceAll("KEY_TYPE_| \\w+UNSPECIFIED", ""))
        .containsExactly(
            "DATE",
            "TIMESTAMP",
            "INSTANT",
            "INTEGER BOOLEAN",
            "INTEGER BOOLEAN",
            "BYTES",
            "BYTES",
            "DATE",
            "INTEGER BOOLEAN",
            "UUID BYTES",
            "TEXT UUID");
  }

  /** The server may round or cut such a key when it looks it up in an index. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          DATETIME       | '2020-01-01 00:00:00'    | 2020-01-01T00:00:00.4   | '2020-01-01 00:00:00.4'
          TIMESTAMP(2)   | '2020-01-01 00:00:00.12' | 2020-01-01T00:00:00.124Z | '2020-01-01 00:00:00.124'
          """)
  void aKeyThatIsFinerThanItsColumnIsNotWatched(
      String type, String stored, String key, String asked) throws Exception {
    database.execute(
        "CREATE TABLE times (k " + type + " NULL, KEY (k))",
        "INSERT INTO times VALUES (" + stored + "), ('2021-01-01'), ('2022-01-01')");
    serve(capture("times", "times", List.of("k")));
    Temporal finer = key.endsWith("Z") ? Instant.parse(key) : LocalDateTime.parse(key);
    Temporal whole = finer.with(ChronoField.MILLI_OF_SECOND, key.endsWith("Z") ? 120 : 0);

    assertThat(database.query("SELECT k FROM times WHERE k = " + asked)).isNotNull();
    assertThat(feed.shape("times").watchable()).rejects(Key.of(finer)).accepts(Key.of(whole));
  }

  @Test
  void aUuidInCapitalsInvalidatesItsKeyUnderABinaryCollationToo() throws Exception {
    database.execute("CREATE TABLE tokens (id CHAR(36) COLLATE utf8mb4_bin PRIMARY KEY)");
    serve(capture("tokens"));
    String lower = "6ccd780c-baba-1026-9564-5b8c65602400";
    String upper = lower.toUpperCase(Locale.ROOT);

    database.execute("INSERT INTO tokens VALUES ('%s'), ('%s')".formatted(lower, upper));

    assertThat(feed.sync())
        .containsExactly(
            update("tokens", lower), update("tokens", upper), invalidate("tokens", lower));
  }

  @Test
  void aKeyOrTableThatCannotBeFollowedSaysWhy() throws Exception {
    database.execute(
        "CREATE TABLE odd (danish VARCHAR(9) COLLATE utf8mb4_danish_ci, hour TIME, n INT,"
            + " twice INT AS (n * 2), wide VARCHAR(9) CHARSET utf16)",
        "CREATE VIEW shown AS SELECT * FROM items");
    start(
        capture("items"),
        capture("odd"),
        capture("shown"),
        capture("danish", "odd", List.of("danish")),
        capture("hour", "odd", List.of("hour")),
        capture("twice", "odd", List.of("twice")),
        capture("wide", "odd", List.of("wide")));

    feed.awaitServed("items");

    Map.of(
            "odd", "has no primary key",
            "shown", "is a view",
            "danish", "has the collation utf8mb4_danish_ci",
            "hour", "is of type time",
            "twice", "is virtual",
            "wide", "in utf16")
        .forEach(
            (keyspace, why) ->
                assertThat(feed.awaitBroken(keyspace, why)).contains(database.name()));
  }
}
