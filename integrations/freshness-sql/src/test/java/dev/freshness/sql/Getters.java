package dev.freshness.sql;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.InputStream;
import java.io.Reader;
import java.io.StringWriter;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.sql.Array;
import java.sql.Blob;
import java.sql.Clob;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.SQLXML;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Calendar;
import java.util.Comparator;
import java.util.GregorianCalendar;
import java.util.List;
import java.util.Map;
import java.util.TimeZone;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;

/**
 * Calls every getter of a result and of its metadata on every column, from memory and from the
 * driver, and compares what each returns or throws.
 */
final class Getters {
  private static final List<Class<?>> TYPES =
      List.of(
          String.class,
          Long.class,
          Boolean.class,
          Double.class,
          BigDecimal.class,
          BigInteger.class,
          byte[].class,
          UUID.class,
          LocalDate.class,
          LocalTime.class,
          LocalDateTime.class,
          OffsetDateTime.class,
          Instant.class);

  /** A type and two values. The types of the first lists are those that can be pushed. */
  private static final String POSTGRES_PUSHED =
      """
      int2 | 1 | -32768
      int8 | 0 | 9223372036854775807
      numeric(12,3) | 1.5 | -0.001
      numeric | 100 | 1e-20
      bool | true | false
      text | 'é😀"' | '12'
      char(4) | 'a' | ''
      uuid | 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11' | '00000000-0000-0000-0000-000000000000'
      jsonb | '{"b":1,"a":[2]}' | 'null'
      date | '2024-02-29' | '0099-01-01'
      timestamp | '2024-03-31 02:30:00.120' | '1500-01-01'
      """;

  private static final String POSTGRES_OTHER =
      """
      float4 | 0.1 | 'NaN'
      float8 | 1e300 | '-Infinity'
      numeric | 'NaN' | 1e40
      money | 1234.5 | -1
      bytea | '\\x00ff' | ''
      date | 'infinity' | '0044-03-15 BC'
      timestamptz | '2024-06-01 12:00:00.5+05:30' | '-infinity'
      time | '24:00' | '01:02:03.456'
      interval | '1 year 2 days 3s' | '-1 hour'
      int4[] | '{1,NULL}' | '{{1,2},{3,4}}'
      text[] | '{"a,b"}' | '{}'
      inet | '10.0.0.1/8' | '::1'
      bit(3) | B'101' | B'000'
      point | '(1,2)' | '(0,0)'
      """;

  private static final String MYSQL_PUSHED =
      """
      tinyint(1) | 1 | 7
      int unsigned | 0 | 4294967295
      bigint unsigned | 5 | 18446744073709551615
      decimal(12,3) | 1.5 | -0.001
      bit(1) | 1 | 0
      varchar(300) character set utf8mb4 | 'é"' | repeat('x', 260)
      enum('a','b') character set utf8mb4 | 'a' | 'b'
      date | '2024-02-29' | '1000-01-01'
      datetime(3) | '2024-03-31 02:30:00.120' | '1500-01-01'
      """;

  private static final String MYSQL_OTHER =
      """
      float | 0.1 | -3e38
      double | 1e300 | 0
      bit(9) | 257 | 0
      varchar(9) character set latin1 | 'é' | '12'
      text character set utf8mb4 | '😀' | ''
      varbinary(4) | x'00ff' | ''
      blob | x'01' | ''
      timestamp(6) null | '2024-06-01 12:00:00.5' | '1971-01-01'
      time(3) | '-838:59:59' | '01:02:03.456'
      year | 2024 | 1901
      set('a','b') | 'a,b' | ''
      json | '[1, 2]' | '"x"'
      """;

  private final Rig rig;
  private final Rig.Place place;
  private final List<String[]> pushed;
  private final List<String[]> all;

  Getters(Rig rig, Rig.Place place) {
    this.rig = rig;
    this.place = place;
    this.pushed = columns(rig.isPostgres() ? POSTGRES_PUSHED : MYSQL_PUSHED);
    this.all = new ArrayList<>(pushed);
    all.addAll(columns(rig.isPostgres() ? POSTGRES_OTHER : MYSQL_OTHER));
  }

  private static List<String[]> columns(String lines) {
    return lines.lines().map(line -> line.split(" \\| ", -1)).toList();
  }

  /** Compares results that were loaded, and those made from pushed rows. */
  void compare() throws Exception {
    // The driver reads some types differently once it has asked for the binary format.
    try (World world =
        new World(rig, rig.isPostgres() ? place.with("prepareThreshold=0") : place)) {
      compareLoaded(world);
      String sql = "select * from pushed where id = 1";
      create(world, "pushed", pushed);
      world.outside("insert into pushed (id) values (1)");
      world.warm(sql);
      for (int value = 1; value <= 3; value++) {
        int index = value;
        String assignments =
            IntStream.range(0, pushed.size())
                .mapToObj(i -> "c" + i + " = " + (index == 3 ? "null" : pushed.get(i)[index]))
                .collect(Collectors.joining(", "));
        world.outside("update pushed set " + assignments);
        world.sync();
        assertSame(world, sql, ResultSet.TYPE_FORWARD_ONLY);
      }
    }
  }

  void compareLoaded() throws Exception {
    try (World world = new World(rig, place)) {
      compareLoaded(world);
    }
  }

  private void compareLoaded(World world) throws Exception {
    create(world, "typed", all);
    for (int row = 1; row <= 2; row++) {
      int index = row;
      String values = all.stream().map(type -> type[index]).collect(Collectors.joining(", "));
      world.outside("insert into typed values (%d, %s)".formatted(row, values));
    }
    world.outside("insert into typed (id) values (3)");
    String sql = "select * from typed order by id";
    String empty = "select id as a, id + 1 as a, c0 as \"B\" from typed where id = 0";
    world.warm(world.fresh, () -> spoil(world.fresh, sql));
    world.warm(empty);
    assertSame(world, empty, ResultSet.TYPE_FORWARD_ONLY);
    assertSame(world, sql, ResultSet.TYPE_FORWARD_ONLY);
    assertSame(world, sql, ResultSet.TYPE_SCROLL_INSENSITIVE);
  }

  /** Changes each mutable value that a result gives, which no later reader may see. */
  @SuppressWarnings("JavaUtilDate")
  private static boolean spoil(DataSource source, String sql) throws SQLException {
    try (Connection connection = source.getConnection();
        PreparedStatement statement = connection.prepareStatement(sql);
        ResultSet rows = statement.executeQuery()) {
      while (rows.next()) {
        for (int i = 1; i <= rows.getMetaData().getColumnCount(); i++) {
          Object value =
              rows.getMetaData().getColumnTypeName(i).matches("(?i)time|money|json")
                  ? null
                  : rows.getObject(i);
          if (value instanceof java.util.Date date) {
            date.setTime(0);
          } else if (value instanceof byte[] || value instanceof String) {
            Arrays.fill(rows.getBytes(i), (byte) '#');
          }
        }
      }
      return true;
    }
  }

  private static void create(World world, String table, List<String[]> types) throws SQLException {
    String columns =
        IntStream.range(0, types.size())
            .mapToObj(i -> "c" + i + " " + types.get(i)[0])
            .collect(Collectors.joining(", "));
    world.outside("create table ~.%s (id int primary key, %s)".formatted(table, columns));
  }

  private static void assertSame(World world, String sql, int type) throws Exception {
    List<String> cached = new ArrayList<>();
    world.sync();
    assertThat(World.isFromMemory(world.fresh, () -> cached.addAll(read(world.fresh, sql, type))))
        .as("from memory: %s", world.fresh.statements())
        .isTrue();
    List<String> driven = read(new SingleConnectionDataSource(world.outside, true), sql, type);
    List<String> differences =
        IntStream.range(0, Math.min(cached.size(), driven.size()))
            .filter(i -> !cached.get(i).equals(driven.get(i)))
            .mapToObj(i -> "\n" + cached.get(i) + "\n  but the driver gives " + driven.get(i))
            .limit(10)
            .toList();
    assertThat(differences).isEmpty();
    assertThat(cached.size()).isEqualTo(driven.size()).isGreaterThan(100);
  }

  private static List<String> read(DataSource source, String sql, int type) throws Exception {
    List<String> seen = new ArrayList<>();
    String url;
    try (Connection connection = source.getConnection();
        PreparedStatement statement =
            connection.prepareStatement(sql, type, ResultSet.CONCUR_READ_ONLY)) {
      url = connection.getMetaData().getURL();
      ResultSet rows = statement.executeQuery();
      ResultSetMetaData metaData = rows.getMetaData();
      int columns = metaData.getColumnCount();
      for (int column = 0; column <= columns + 1; column++) {
        callAll(ResultSetMetaData.class, metaData, column, seen);
      }
      callAll(ResultSet.class, rows, 1, seen);
      while (rows.next()) {
        for (int column = 0; column <= columns + 1; column++) {
          callAll(ResultSet.class, rows, column, seen);
        }
        callAll(ResultSet.class, rows, "ID", seen);
      }
      callAll(ResultSet.class, rows, "absent", seen);
      for (String move : List.of("previous", "first", "last", "beforeFirst", "next", "close")) {
        seen.add(call(ResultSet.class.getMethod(move), rows));
        callAll(ResultSet.class, rows, 1, seen);
      }
    }
    // In its binary format, pgjdbc gives a byte array's identity as its text.
    // Connector/J makes a UUID of a short value from whatever else is in its buffer.
    boolean connectorJ = url.startsWith("jdbc:mysql");
    return seen.stream()
        .filter(line -> !(connectorJ && line.contains("java.util.UUID]")))
        .map(line -> line.replaceAll("\\(conn=\\d+\\)", ""))
        .map(line -> line.replaceAll("\\[B@\\w+|\\[91, 66, 64,.*", "[B"))
        .toList();
  }

  private static void callAll(Class<?> type, Object target, Object column, List<String> seen)
      throws Exception {
    Class<?> first = column instanceof String ? String.class : int.class;
    for (Method method : GETTERS.get(type)) {
      Class<?>[] parameters = method.getParameterTypes();
      if (parameters.length == 0 && column.equals(1)) {
        seen.add(call(method, target));
      } else if (parameters.length == 1 && parameters[0] == first) {
        seen.add(call(method, target, column));
        if (target instanceof ResultSet) {
          seen.add(call(ResultSet.class.getMethod("wasNull"), target));
        }
      } else if (parameters.length == 2 && parameters[0] == first) {
        for (Object second : seconds(parameters[1])) {
          seen.add(call(method, target, column, second));
        }
      }
    }
  }

  private static final Map<Class<?>, List<Method>> GETTERS =
      Map.of(
          ResultSet.class, getters(ResultSet.class),
          ResultSetMetaData.class, getters(ResultSetMetaData.class));

  private static List<Method> getters(Class<?> type) {
    return Stream.of(type.getDeclaredMethods())
        .filter(method -> method.getName().matches("get.*|is.*|findColumn"))
        .filter(method -> !method.getName().matches("getStatement|getMetaData"))
        .sorted(Comparator.comparing(Method::toString))
        .toList();
  }

  private static List<?> seconds(Class<?> type) {
    if (type == Calendar.class) {
      return List.of(new GregorianCalendar(TimeZone.getTimeZone("America/St_Johns")));
    }
    return type == Class.class ? TYPES : List.of(type == int.class ? (Object) 1 : Map.of());
  }

  private static String call(Method method, Object target, Object... arguments) throws Exception {
    String call = method.getName() + Stream.of(arguments).map(Getters::brief).toList() + " = ";
    try {
      return call + show(method.invoke(target, arguments));
    } catch (InvocationTargetException e) {
      Throwable cause = e.getCause();
      String state = cause instanceof SQLException sql ? sql.getSQLState() : "";
      // The JVM leaves the message out of exceptions that it throws often.
      String message = cause instanceof SQLException ? cause.getMessage() : "";
      return call + cause.getClass().getName() + " " + state + " " + message;
    } catch (SQLException e) {
      return call + "unreadable " + e.getSQLState();
    }
  }

  private static String brief(Object argument) {
    return argument instanceof Calendar ? "calendar" : argument.toString();
  }

  @SuppressWarnings("JavaUtilDate")
  private static String show(Object value) throws Exception {
    if (value == null) {
      return "null";
    }
    String content;
    if (value instanceof byte[] bytes) {
      content = Arrays.toString(bytes);
    } else if (value instanceof java.util.Date date) {
      content = date + " " + date.getTime();
    } else if (value instanceof InputStream stream) {
      content = Arrays.toString(stream.readAllBytes());
    } else if (value instanceof Reader reader) {
      StringWriter text = new StringWriter();
      reader.transferTo(text);
      content = text.toString();
    } else if (value instanceof Clob clob) {
      content = show(clob.getCharacterStream());
    } else if (value instanceof Blob blob) {
      content = show(blob.getBinaryStream());
    } else if (value instanceof SQLXML xml) {
      content = xml.getString();
    } else if (value instanceof Array array) {
      content = array.getBaseTypeName() + " " + array;
    } else {
      content = value.toString();
    }
    return value.getClass().getName() + " " + content;
  }
}
