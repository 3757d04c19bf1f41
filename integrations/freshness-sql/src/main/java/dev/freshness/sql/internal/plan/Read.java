package dev.freshness.sql.internal.plan;

import dev.freshness.agent.ByteKey;
import dev.freshness.sql.internal.catalog.Column;
import dev.freshness.sql.internal.catalog.Name;
import dev.freshness.sql.internal.text.Parameter;
import dev.freshness.sql.internal.text.Text;
import java.math.BigDecimal;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** One occurrence of a table, and the keys outside which no row of it affects the result. */
public final class Read {
  private static final int MAX_KEYS = 256;
  private static final Pattern UNIQUE_ID =
      Pattern.compile("\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}");

  /** Opens the result anew; gives null if it was not kept. */
  public interface Result {
    @Nullable ResultSet open() throws SQLException;
  }

  private final Name table;
  private final List<Column> key;
  private final List<List<Term>> terms;

  Read(Name table, List<Column> key, List<List<Term>> terms) {
    this.table = table;
    this.key = key;
    this.terms = terms;
  }

  public Name table() {
    return table;
  }

  /** Returns the key's columns, or none if any row can matter. */
  public List<String> key() {
    return key.stream().map(Column::name).toList();
  }

  /** Returns the keys of one execution, or null if any row can matter to it. */
  public @Nullable List<List<Object>> keys(Text text, List<Parameter> parameters, Result result)
      throws SQLException {
    List<List<Object>> keys = List.of(List.of());
    for (int i = 0; i < key.size(); i++) {
      Set<Object> values = new LinkedHashSet<>();
      for (Term term : terms.get(i)) {
        boolean known =
            term instanceof Term.Output output
                ? addOutput(values, key.get(i), output, result)
                : add(values, key.get(i), valueOf(term, text, parameters));
        if (!known) {
          return null;
        }
      }
      if (keys.size() * values.size() > MAX_KEYS) {
        return null;
      }
      keys = extend(keys, values);
    }
    return key.isEmpty() ? null : keys;
  }

  private static @Nullable Object valueOf(Term term, Text text, List<Parameter> parameters) {
    if (term instanceof Term.Elements array) {
      return text.value(array.index(), parameters) instanceof List<?> elements ? elements : null;
    }
    return term instanceof Term.Slot slot
        ? text.value(slot.index(), parameters)
        : ((Term.Constant) term).value();
  }

  private static List<List<Object>> extend(List<List<Object>> keys, Set<Object> values) {
    List<List<Object>> longer = new ArrayList<>(keys.size() * values.size());
    for (List<Object> start : keys) {
      for (Object value : values) {
        Object[] parts = start.toArray(new Object[start.size() + 1]);
        parts[start.size()] = value;
        longer.add(List.of(parts));
      }
    }
    return longer;
  }

  private static boolean addOutput(
      Set<Object> values, Column column, Term.Output output, Result result) throws SQLException {
    try (ResultSet rows = result.open()) {
      while (rows != null && values.size() <= MAX_KEYS && rows.next()) {
        String shown = rows.getString(output.column());
        if (shown == null) {
          if (output.witness() == 0 || rows.getString(output.witness()) != null) {
            return false;
          }
        } else if (!add(values, column, read(rows, output.column(), column, shown))) {
          return false;
        }
      }
      return rows != null;
    }
  }

  private static @Nullable Object read(ResultSet rows, int index, Column column, String shown)
      throws SQLException {
    return switch (column.type()) {
      // Drivers may show TINYINT(1) as a boolean, whatever number it holds.
      case INTEGER ->
          rows.getObject(index) instanceof Number n ? new BigDecimal(n.toString()) : null;
      // A session's character set, or a driver, turns what it cannot show into one of these.
      case TEXT -> shown.indexOf('?') < 0 && shown.indexOf('\uFFFD') < 0 ? shown : null;
      case UUID -> shown;
      case BINARY_UUID -> ByteKey.of(rows.getBytes(index));
      default -> null;
    };
  }

  /** Returns false unless it is known which of the column's values equal this one. */
  private static boolean add(Set<Object> values, Column column, @Nullable Object value) {
    if (value instanceof List<?> elements) {
      return elements.stream().allMatch(element -> add(values, column, element));
    }
    Object part =
        switch (column.type()) {
          case INTEGER -> wholeNumber(value);
          case TEXT -> value instanceof String ? value : null;
          case UUID ->
              value instanceof String text && UNIQUE_ID.matcher(text).matches()
                  ? UUID.fromString(text)
                  : value instanceof UUID ? value : null;
          case DATE -> value instanceof LocalDate ? value : null;
          case BINARY_UUID ->
              value instanceof ByteKey bytes && bytes.toByteArray().length == 16 ? value : null;
          default -> null;
        };
    if (part != null) {
      values.add(part);
    }
    return part != null;
  }

  private static @Nullable Long wholeNumber(@Nullable Object value) {
    if (value instanceof BigDecimal decimal) {
      boolean fits = decimal.scale() == 0 && decimal.unscaledValue().bitLength() < Long.SIZE;
      return fits ? decimal.longValue() : null;
    }
    return value instanceof Long
            || value instanceof Integer
            || value instanceof Short
            || value instanceof Byte
        ? ((Number) value).longValue()
        : null;
  }

  @Override
  public String toString() {
    return key.isEmpty() ? table.toString() : table + "(" + String.join(", ", key()) + ")";
  }
}
