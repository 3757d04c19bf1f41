package dev.freshness.system;

import static net.jqwik.api.Arbitraries.oneOf;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.UUID;
import java.util.stream.Collectors;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;

/** PostgreSQL's types, each with values as SQL takes them in text. */
final class ColumnValues {
  static final String OWN_TYPES =
      """
      CREATE TYPE mood AS ENUM ('sad', 'NULL', 'so, "so"');
      CREATE DOMAIN amount AS numeric(12, 2);
      CREATE DOMAIN price AS amount
      """;

  /**
   * A type whose values are all pushed.
   *
   * @param javaType as which every value can be read, NaN in a decimal aside
   */
  record SqlType(String sql, Class<?> javaType, Arbitrary<String> values) {}

  static final List<SqlType> TYPES = withArrays(scalars());

  private ColumnValues() {}

  private static List<SqlType> scalars() {
    Arbitrary<String> text =
        oneOf(
            Arbitraries.strings().withChars("ab ,{}\"\\'\n\té中").ofMaxLength(8),
            Arbitraries.of("", "NULL", "😀", "__debezium_unavailable_value", "1", "t"));
    Arbitrary<String> infinity = Arbitraries.of("infinity", "-infinity");
    Arbitrary<String> special = Arbitraries.of("NaN", "Infinity", "-Infinity", "-0");
    Arbitrary<String> timestamp =
        Combinators.combine(dates(), times())
            .as((d, t) -> d.replaceFirst("( BC)?$", " " + t + "$1"));
    Arbitrary<String> zoned =
        Combinators.combine(timestamp, Arbitraries.of(" +00", " -08", " +05:45"))
            .as((local, zone) -> local + zone);
    Arbitrary<String> json =
        Arbitraries.of("null", "{\"b\": 1,  \"a\": [1.50, \"\\u00e9\"], \"b\": 2}", "\"\"", "1e3");
    return List.of(
        new SqlType("smallint", Short.class, Arbitraries.shorts().map(String::valueOf)),
        new SqlType("integer", Integer.class, Arbitraries.integers().map(String::valueOf)),
        new SqlType("bigint", Long.class, Arbitraries.longs().map(String::valueOf)),
        new SqlType("numeric", BigDecimal.class, oneOf(decimals(40, -8, 30), special)),
        new SqlType(
            "numeric(20, 4)", BigDecimal.class, oneOf(decimals(15, 0, 8), Arbitraries.of("NaN"))),
        new SqlType("price", BigDecimal.class, decimals(9, 0, 4)),
        new SqlType("real", Float.class, oneOf(floats(), special)),
        new SqlType("double precision", Double.class, oneOf(doubles(), special)),
        new SqlType("boolean", Boolean.class, Arbitraries.of("true", "false")),
        new SqlType("text", String.class, text),
        new SqlType("varchar(40)", String.class, text),
        new SqlType("char(30)", String.class, text),
        new SqlType("mood", String.class, Arbitraries.of("sad", "NULL", "so, \"so\"")),
        new SqlType("json", String.class, json),
        new SqlType("jsonb", String.class, json),
        new SqlType(
            "inet", String.class, Arbitraries.of("192.0.2.1", "192.0.2.1/24", "2001:DB8::0:1")),
        new SqlType("bytea", byte[].class, bytes()),
        new SqlType("uuid", UUID.class, uuids()),
        new SqlType(
            "date", LocalDate.class, oneOf(dates(), infinity, Arbitraries.of("5874897-12-31"))),
        new SqlType("time", LocalTime.class, oneOf(times(), Arbitraries.of("24:00:00"))),
        new SqlType("timestamp", LocalDateTime.class, oneOf(timestamp, infinity)),
        new SqlType("timestamp(2)", LocalDateTime.class, timestamp),
        new SqlType("timestamptz", OffsetDateTime.class, oneOf(zoned, infinity)));
  }

  private static List<SqlType> withArrays(List<SqlType> scalars) {
    List<SqlType> all = new ArrayList<>(scalars);
    for (SqlType type : scalars) {
      if (!type.sql().equals("price")) {
        Arbitrary<String> arrays =
            type.values().injectNull(0.2).list().ofMaxSize(3).map(ColumnValues::array);
        all.add(new SqlType(type.sql() + "[]", type.javaType().arrayType(), arrays));
      }
    }
    return all;
  }

  private static String array(List<String> elements) {
    return elements.stream()
        .map(e -> e == null ? "NULL" : '"' + e.replace("\\", "\\\\").replace("\"", "\\\"") + '"')
        .collect(Collectors.joining(",", "{", "}"));
  }

  private static Arbitrary<String> decimals(int digits, int leastScale, int greatestScale) {
    BigInteger limit = BigInteger.TEN.pow(digits);
    return Combinators.combine(
            Arbitraries.bigIntegers().between(limit.negate(), limit),
            Arbitraries.integers().between(leastScale, greatestScale))
        .as((unscaled, scale) -> new BigDecimal(unscaled, scale).toString());
  }

  private static Arbitrary<String> floats() {
    return Arbitraries.randomValue(random -> "" + Float.intBitsToFloat(random.nextInt()));
  }

  private static Arbitrary<String> doubles() {
    return Arbitraries.randomValue(random -> "" + Double.longBitsToDouble(random.nextLong()));
  }

  private static Arbitrary<String> bytes() {
    return Arbitraries.bytes()
        .array(byte[].class)
        .ofMaxSize(12)
        .map(bytes -> "\\x" + HexFormat.of().formatHex(bytes));
  }

  private static Arbitrary<String> uuids() {
    return Arbitraries.randomValue(random -> "" + new UUID(random.nextLong(), random.nextLong()));
  }

  private static Arbitrary<String> dates() {
    Arbitrary<Integer> years =
        oneOf(
            Arbitraries.integers().between(1880, 2100),
            Arbitraries.integers().between(-4700, 290_000),
            Arbitraries.integers().between(-3, 3),
            Arbitraries.of(1582));
    return Combinators.combine(years, Arbitraries.integers().between(1, 365))
        .as(LocalDate::ofYearDay)
        .map(
            date ->
                String.format(
                    Locale.ROOT,
                    "%04d-%02d-%02d%s",
                    date.getYear() > 0 ? date.getYear() : 1 - date.getYear(),
                    date.getMonthValue(),
                    date.getDayOfMonth(),
                    date.getYear() > 0 ? "" : " BC"));
  }

  private static Arbitrary<String> times() {
    return Arbitraries.longs()
        .between(0, 86_399_999_999L)
        .map(micros -> LocalTime.ofNanoOfDay(micros * 1000).toString());
  }
}
