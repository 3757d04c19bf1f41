package dev.freshness.source.internal.mysql;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.harness.internal.MariaDb;
import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.RowCodec;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.SourceEvent.Changed;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.time.LocalDate;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** A pushed value is what JDBC reads, by the text protocol and by the binary one. */
abstract class RowsAsJdbcContract extends SourceFixture {
  private static final long SEED = 20;
  private static final int RANDOM_VALUES = 60;

  /**
   * A column type and values for it, as SQL.
   *
   * @param random makes values that must be pushed; null if there are only the listed ones
   * @param pushed edge cases that must be pushed too
   * @param invalidated those that must not be
   */
  private record Type(
      String sql, Function<Random, String> random, List<String> pushed, List<String> invalidated) {
    Type except(String... values) {
      return new Type(sql, random, pushed, List.of(values));
    }
  }

  private static Type type(String sql, Function<Random, String> random, String... edges) {
    return new Type(sql, random, List.of(edges), List.of());
  }

  private static Type never(String sql, String value) {
    return type(sql, null).except(value);
  }

  private List<Type> types() {
    List<Type> types = new ArrayList<>();
    Map.of("TINYINT", 8, "SMALLINT", 16, "MEDIUMINT", 24, "INT", 32, "BIGINT", 64)
        .entrySet()
        .stream()
        .sorted(Map.Entry.comparingByValue())
        .forEach(
            each -> {
              int bits = each.getValue();
              types.add(
                  type(
                      each.getKey(),
                      r -> "" + (r.nextLong() >> (64 - bits)),
                      "" + (-1L << (bits - 1))));
              types.add(
                  type(
                      each.getKey() + " UNSIGNED",
                      r -> Long.toUnsignedString(r.nextLong() >>> (64 - bits)),
                      Long.toUnsignedString(-1L >>> (64 - bits))));
            });
    for (int digits = 0; digits <= 6; digits++) {
      types.add(
          type("TIME(" + digits + ")", r -> "'" + time(r) + "'", "'00:00:00'")
              .except("'-00:00:01'", "'24:00:00'", "'838:59:59'", "'-838:59:59'"));
      types.add(
          type("DATETIME(" + digits + ")", r -> "'" + day(r, 1, 9999) + " " + time(r) + "'")
              .except("'0000-00-00 00:00:00'", "'2020-00-10 01:02:03'"));
      types.add(
          type("TIMESTAMP(" + digits + ")", r -> "'" + day(r, 1971, 2037) + " " + time(r) + "'")
              .except("'0000-00-00 00:00:00'"));
    }
    types.addAll(
        List.of(
            type("TINYINT(1)", r -> "" + r.nextInt(2), "2", "-1"),
            type("BIT(1)", r -> "" + r.nextInt(2)),
            type("DECIMAL(65, 30)", r -> decimal(r, 200, 30), "0", "-1"),
            type("DECIMAL(10, 2)", r -> decimal(r, 30, 2), "0", "1.5", "-0.01"),
            type("DECIMAL(18)", r -> decimal(r, 50, 0)),
            type("FLOAT", r -> r.nextInt(-99_999, 99_999) + "e" + r.nextInt(-20, 20), "0")
                .except("1.2345678", "16777216"),
            type(
                "DOUBLE",
                r -> r.nextDouble(-1, 1) * Math.pow(10, r.nextInt(-300, 300)) + "",
                "0",
                "0.1"),
            type("YEAR", r -> "" + r.nextInt(1901, 2156)).except("0"),
            type("DATE", r -> "'" + day(r, 1, 9999) + "'", "'1582-10-10'")
                .except("'0000-00-00'", "'2020-02-00'", "'2021-02-30'"),
            type("CHAR(10)", r -> text(r, 10), "'a  '", "''"),
            type("CHAR(100)", r -> text(r, 100)),
            type("VARCHAR(10)", r -> text(r, 10), "'a  '"),
            type("VARCHAR(300)", r -> text(r, 300)),
            type("MEDIUMTEXT", r -> text(r, 300)),
            type(
                "VARCHAR(40) CHARSET latin1",
                r -> "_latin1 " + bytes(r, 40),
                "_latin1 X'80818d9f'"),
            type("CHAR(4) CHARSET ascii", null, "'abc'"),
            type("BINARY(6)", r -> bytes(r, 6), "X'010000'", "X'0120'"),
            type("VARBINARY(300)", r -> bytes(r, 300)),
            type("BLOB", r -> bytes(r, 300)),
            type("ENUM('a', 'it''s', 'x,y', 'é')", r -> "" + r.nextInt(1, 5), "'unknown'"),
            type("SET('a', 'b', 'ü')", r -> "" + r.nextInt(8)),
            never("ENUM('😀')", "1"),
            never("INT ZEROFILL", "1"),
            never("FLOAT(5, 2)", "1.5"),
            never("BIT(9)", "3"),
            never("POINT", "POINT(1, 2)"),
            never("VARCHAR(4) CHARSET sjis", "'a'")));
    String json = "'{\"a\":  [1.50]}'";
    if (server instanceof MariaDb) {
      types.add(type("JSON", null, json));
      types.add(
          type("UUID", r -> "'%s'".formatted(uuid(r)), "'00000000-0000-0000-0000-000000000000'"));
      types.add(type("VARCHAR(3)", null, "'a'").except("_utf8mb4 X'eda080'"));
      types.add(never("INET6", "'::1'"));
    } else {
      types.add(never("JSON", json));
    }
    return types;
  }

  @Test
  void everyValueIsPushedAsJdbcReadsItOrIsInvalidated() throws Exception {
    List<Type> types = types();
    List<Capture> captures = new ArrayList<>();
    List<String> columns = new ArrayList<>();
    for (int i = 0; i < types.size(); i++) {
      columns.add("c%d %s NULL".formatted(i, types.get(i).sql()));
      captures.add(new Capture("c" + i, "t", null, List.of("c" + i), Duration.ofSeconds(1)));
    }
    database.execute("CREATE TABLE t (id INT PRIMARY KEY, " + String.join(", ", columns) + ")");
    serve(captures.toArray(Capture[]::new));
    Random random = new Random(SEED);
    List<List<String>> values = types.stream().map(type -> values(type, random)).toList();
    int rows = values.stream().mapToInt(List::size).max().orElseThrow();

    database.execute(
        "SET sql_mode = 'ALLOW_INVALID_DATES', time_zone = '+05:30'",
        IntStream.range(0, rows)
            .mapToObj(
                row ->
                    values.stream()
                        .map(column -> row < column.size() ? column.get(row) : "NULL")
                        .collect(Collectors.joining(", ", "(" + row + ", ", ")")))
            .collect(Collectors.joining(", ", "INSERT INTO t VALUES ", "")));

    Map<String, List<Changed>> changes =
        feed.sync().stream()
            .map(Changed.class::cast)
            .collect(Collectors.groupingBy(Changed::keyspace));
    assertThat(changes.values()).hasSameSizeAs(types).allMatch(column -> column.size() == rows);
    for (boolean binary : List.of(false, true)) {
      String url =
          database.url()
              + "?connectionTimeZone=-03:00&forceConnectionTimeZoneToSession=true&preserveInstants=true&useServerPrepStmts="
              + binary;
      try (Connection connection =
              DriverManager.getConnection(url, database.user(), database.password());
          PreparedStatement query = connection.prepareStatement("SELECT * FROM t ORDER BY id");
          ResultSet read = query.executeQuery()) {
        for (int row = 0; read.next(); row++) {
          for (int i = 0; i < types.size(); i++) {
            String value = row < values.get(i).size() ? values.get(i).get(row) : "NULL";
            check(types.get(i), value, changes.get("c" + i).get(row), read);
          }
        }
      }
    }
  }

  private static void check(Type type, String value, Changed change, ResultSet read)
      throws SQLException {
    String what = type.sql() + " " + value;
    assertThat(change.key()).isEqualTo(Key.of(read.getLong("id")));
    if (type.invalidated().contains(value) || (type.random() == null && type.pushed().isEmpty())) {
      assertThat(change.row()).as(what).isNull();
      return;
    }
    assertThat(change.row()).as(what).isNotNull();
    Object pushed = RowCodec.decode(change.row()).get(0);
    if (pushed == null) {
      assertThat(read.getObject(change.keyspace())).as(what).isNull();
    } else if (pushed instanceof OffsetDateTime moment) {
      assertThat(moment.toInstant())
          .as(what)
          .isEqualTo(read.getTimestamp(change.keyspace()).toInstant());
    } else {
      assertThat(pushed).as(what).isEqualTo(read.getObject(change.keyspace(), pushed.getClass()));
    }
  }

  private static List<String> values(Type type, Random random) {
    List<String> values = new ArrayList<>(type.pushed());
    values.addAll(type.invalidated());
    for (int i = 0; type.random() != null && i < RANDOM_VALUES; i++) {
      values.add(type.random().apply(random));
    }
    values.add("NULL");
    return values;
  }

  private static String time(Random random) {
    return "%02d:%02d:%02d.%06d"
        .formatted(
            random.nextInt(24), random.nextInt(60), random.nextInt(60), random.nextInt(1_000_000));
  }

  private static LocalDate day(Random random, int firstYear, int lastYear) {
    return LocalDate.ofYearDay(random.nextInt(firstYear, lastYear + 1), random.nextInt(1, 366));
  }

  private static String decimal(Random random, int bits, int scale) {
    BigDecimal number = new BigDecimal(new BigInteger(random.nextInt(bits), random), scale);
    return (random.nextBoolean() ? number : number.negate()).toPlainString();
  }

  /** The server stores some versions in another byte order, and refuses a few combinations. */
  private static UUID uuid(Random random) {
    long version = random.nextLong(1, 8) << 12;
    return new UUID(
        (random.nextLong() & ~0xf000L) | version, (random.nextLong() >>> 2) | Long.MIN_VALUE);
  }

  private static String text(Random random, int length) {
    int[] alphabet = "ab Z'\\\n\0éЖ東😀".codePoints().toArray();
    int[] text =
        random.ints(random.nextInt(length + 1), 0, alphabet.length).map(i -> alphabet[i]).toArray();
    return "_utf8mb4 X'"
        + HexFormat.of().formatHex(new String(text, 0, text.length).getBytes(UTF_8))
        + "'";
  }

  private static String bytes(Random random, int length) {
    byte[] bytes = new byte[random.nextInt(length + 1)];
    random.nextBytes(bytes);
    return "X'" + HexFormat.of().formatHex(bytes) + "'";
  }
}
