package dev.freshness.system;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import dev.freshness.agent.Row;
import dev.freshness.agent.internal.row.WireRow;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.ChangeSource;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.Shape;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.postgres.PostgresSource;
import dev.freshness.system.ColumnValues.SqlType;
import java.math.BigDecimal;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Types;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.EdgeCasesMode;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.ShrinkingMode;
import net.jqwik.api.lifecycle.AfterContainer;
import net.jqwik.api.lifecycle.BeforeContainer;

/**
 * A pushed row reads the same as a SELECT of it. The driver changes from text to binary once a
 * statement has run a few times, so both are compared.
 */
class PushedRowTest {
  private static final List<SqlType> TYPES = ColumnValues.TYPES;
  private static final List<Class<?>> GETTERS =
      List.of(
          Boolean.class,
          Short.class,
          Integer.class,
          Long.class,
          Float.class,
          Double.class,
          BigDecimal.class,
          String.class,
          byte[].class,
          UUID.class,
          LocalDate.class,
          LocalTime.class,
          LocalDateTime.class,
          OffsetDateTime.class,
          Instant.class);

  /** A type and a value that no getter could give as JDBC does. */
  private static final List<List<String>> INEXACT =
      List.of(
          List.of("interval", "1 mon 2 days"),
          List.of("timetz", "01:02:03+04"),
          List.of("money", "1.5"),
          List.of("point", "(1,2)"),
          List.of("int4range", "[1,2)"),
          List.of("price[]", "{1.5}"),
          List.of("integer[]", "{{1,2},{3,4}}"),
          List.of("integer[]", "[0:1]={1,2}"),
          List.of("timestamp", "294276-12-31 23:59:59"));

  private static final BlockingQueue<SourceEvent> events = new LinkedBlockingQueue<>();
  private static final Map<String, Shape> shapes = new ConcurrentHashMap<>();
  private static PostgresDatabase database;
  private static ChangeSource source;
  private static Connection text;
  private static Connection binary;
  private static long marks;

  @BeforeContainer
  static void start() throws Exception {
    database = SharedPostgres.newDatabase();
    List<Capture> captures = new ArrayList<>();
    database.execute(ColumnValues.OWN_TYPES);
    String columns =
        IntStream.range(0, TYPES.size())
            .mapToObj(i -> "c" + i + " " + TYPES.get(i).sql() + defaultOf(TYPES.get(i)))
            .collect(Collectors.joining(", "));
    captures.add(create("wide", columns));
    for (int i = 0; i < INEXACT.size(); i++) {
      captures.add(create("inexact" + i, "v " + INEXACT.get(i).get(0)));
    }
    text = connect("?binaryTransfer=false");
    binary = connect("?prepareThreshold=-1");
    // The log's session must not take these from the role.
    database.execute(
        "ALTER ROLE CURRENT_USER SET bytea_output = escape",
        "ALTER ROLE CURRENT_USER SET extra_float_digits = -5",
        "ALTER ROLE CURRENT_USER SET TimeZone = 'Asia/Kathmandu'");
    source =
        new PostgresSource(
            new DatabaseSettings(
                database.url(), database.user(), database.password(), database.name()));
    source.start(captures, batch -> batch.forEach(PushedRowTest::accept));
    Eventually.holds(() -> assertThat(shapes).hasSameSizeAs(captures));
  }

  @AfterContainer
  static void stop() throws SQLException {
    source.close();
    text.close();
    binary.close();
  }

  @Provide
  Arbitrary<List<String>> rows() {
    return Arbitraries.randomValue(
        random ->
            TYPES.stream()
                .map(
                    type ->
                        type.values().injectNull(0.1).generator(1000, true).next(random).value())
                .toList());
  }

  @Property(tries = 300, seed = "1", shrinking = ShrinkingMode.OFF, edgeCases = EdgeCasesMode.NONE)
  void everyGetterThatAnswersGivesWhatJdbcGives(@ForAll("rows") List<String> values)
      throws Exception {
    ByteString pushed = insert("wide", values);

    assertThat(pushed).as("the pushed row").isNotNull();
    Row row = WireRow.decode(shapes.get("wide").rowColumns(), pushed);
    for (Connection connection : List.of(text, binary)) {
      try (PreparedStatement query =
          connection.prepareStatement("SELECT * FROM wide WHERE id = ?")) {
        query.setLong(1, row.getLong("id"));
        ResultSet selected = query.executeQuery();
        selected.next();
        for (int i = 0; i < TYPES.size(); i++) {
          compare(row, selected, "c" + i, TYPES.get(i), values.get(i));
        }
      }
    }
  }

  @Example
  void whatCannotBeMadeTheSameIsInvalidated() throws Exception {
    for (int i = 0; i < INEXACT.size(); i++) {
      assertThat(insert("inexact" + i, INEXACT.get(i).subList(1, 2)))
          .as("the row for %s", INEXACT.get(i))
          .isNull();
    }
  }

  private static void compare(
      Row row, ResultSet selected, String column, SqlType type, String input) throws SQLException {
    assertThat(row.isNull(column)).as("%s is NULL", type.sql()).isEqualTo(input == null);
    if (input == null) {
      assertThat(row.getObject(column, type.javaType())).isNull();
      return;
    }
    boolean array = type.sql().endsWith("[]");
    boolean noDecimal = type.sql().startsWith("numeric") && input.matches("(?s).*(NaN|Infinity).*");
    for (Class<?> scalar : GETTERS) {
      Class<?> getter = array ? scalar.arrayType() : scalar;
      String what = "%s '%s' as %s".formatted(type.sql(), input, getter.getSimpleName());
      Object ours;
      try {
        ours = row.getObject(column, getter);
      } catch (IllegalArgumentException refused) {
        Class<?> natural = noDecimal ? (array ? Double[].class : Double.class) : type.javaType();
        assertThat(getter).as("the refusal of " + what).isNotEqualTo(natural);
        continue;
      }
      Object theirs = array ? jdbcArray(selected, column, scalar) : jdbc(selected, column, scalar);
      // Arrays compare floats by their bits, which tells NaN and the zeros apart.
      assertThat(Arrays.deepEquals(new Object[] {ours}, new Object[] {theirs}))
          .withFailMessage(() -> what + ": " + Arrays.deepToString(new Object[] {ours, theirs}))
          .isTrue();
    }
  }

  private static Object[] jdbcArray(ResultSet selected, String column, Class<?> type)
      throws SQLException {
    List<Object> elements = new ArrayList<>();
    try (ResultSet rows = selected.getArray(column).getResultSet()) {
      while (rows.next()) {
        elements.add(rows.getString("VALUE") == null ? null : jdbc(rows, "VALUE", type));
      }
    }
    return elements.toArray();
  }

  private static Object jdbc(ResultSet row, String column, Class<?> type) throws SQLException {
    return switch (type.getSimpleName()) {
      case "Boolean" -> row.getBoolean(column);
      case "Short" -> row.getShort(column);
      case "Integer" -> row.getInt(column);
      case "Long" -> row.getLong(column);
      case "Float" -> row.getFloat(column);
      case "Double" -> row.getDouble(column);
      case "BigDecimal" -> row.getBigDecimal(column);
      case "String" -> row.getString(column);
      case "byte[]" -> row.getBytes(column);
      case "Instant" -> row.getObject(column, OffsetDateTime.class).toInstant();
      default -> row.getObject(column, type);
    };
  }

  /** Returns the row that the source reports for the insert. */
  private static ByteString insert(String table, List<String> values) throws Exception {
    String sql = "INSERT INTO %s VALUES (?%s)".formatted(table, ", ?".repeat(values.size()));
    try (PreparedStatement insert = text.prepareStatement(sql)) {
      insert.setLong(1, ++marks);
      for (int i = 0; i < values.size(); i++) {
        insert.setObject(i + 2, values.get(i), Types.OTHER);
      }
      insert.execute();
    }
    source.mark(marks);
    SourceEvent event = events.poll(1, TimeUnit.MINUTES);
    assertThat(event).isInstanceOf(SourceEvent.Changed.class);
    return ((SourceEvent.Changed) event).row();
  }

  private static void accept(SourceEvent event) {
    if (event instanceof SourceEvent.Described described) {
      shapes.put(described.capture().keyspace(), described.shape());
    } else if (event instanceof SourceEvent.Changed) {
      events.add(event);
    }
  }

  /** NULL must stay NULL where the column has a default. */
  private static String defaultOf(SqlType type) {
    if (type.sql().endsWith("[]")) {
      return " DEFAULT '{}'";
    }
    return List.of("integer", "numeric", "text", "boolean").contains(type.sql())
        ? " DEFAULT '1'"
        : "";
  }

  private static Capture create(String table, String columns) {
    database.execute("CREATE TABLE %s (id bigint PRIMARY KEY, %s)".formatted(table, columns));
    return new Capture(table, table, null, null, Duration.ofSeconds(1));
  }

  private static Connection connect(String parameters) throws SQLException {
    return DriverManager.getConnection(
        database.url() + parameters, database.user(), database.password());
  }
}
