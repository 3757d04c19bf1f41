package dev.freshness.sql.internal.jdbc;

import dev.freshness.sql.internal.text.Parameter;
import java.sql.Array;
import java.sql.SQLException;
import java.sql.Types;
import java.util.ArrayList;
import java.util.Calendar;
import java.util.List;

/** A copy of the parameters that a prepared statement has been given. */
final class Parameters {
  private static final int MAX_COUNT = 4_000;

  private final List<Parameter> values = new ArrayList<>(4);
  private boolean tooMany;

  /** Takes a call of one of {@code PreparedStatement}'s setters, which the driver has accepted. */
  void set(String setter, Object[] arguments) {
    int index = (Integer) arguments[0];
    if (index < 1 || index > MAX_COUNT) {
      tooMany = true;
      return;
    }
    while (values.size() < index) {
      values.add(Parameter.OPAQUE);
    }
    values.set(index - 1, of(setter, arguments));
  }

  private static Parameter of(String setter, Object[] arguments) {
    Object value = arguments[1];
    Object third = arguments.length > 2 ? arguments[2] : null;
    return switch (setter) {
      case "setLong", "setInt", "setShort", "setByte", "setBoolean", "setDouble", "setFloat" ->
          Parameter.of(value);
      // Each setter's NULL has a type of its own.
      case "setString", "setBigDecimal", "setBytes" ->
          value == null ? new Parameter(null, Parameter.NO_TYPE, setter) : Parameter.of(value);
      case "setDate", "setTimestamp" ->
          value == null
              ? new Parameter(null, Parameter.NO_TYPE, setter)
              : Parameter.of(value, Parameter.NO_TYPE, (Calendar) third);
      case "setNull" -> new Parameter(null, (Integer) value, third);
      case "setArray" -> value == null ? new Parameter(null, Types.ARRAY, null) : array(value);
      case "setObject" -> {
        if (value instanceof Array && arguments.length == 2) {
          yield array(value);
        }
        if (arguments.length == 2) {
          yield Parameter.of(value);
        }
        yield arguments.length == 3 && third instanceof Integer type
            ? Parameter.of(value, type, null)
            : Parameter.OPAQUE;
      }
      default -> Parameter.OPAQUE;
    };
  }

  private static Parameter array(Object value) {
    if (!value.getClass().getName().equals("org.postgresql.jdbc.PgArray")) {
      return Parameter.OPAQUE;
    }
    try {
      Array array = (Array) value;
      return Parameter.ofArray(array.getBaseTypeName(), array.getArray());
    } catch (SQLException | RuntimeException e) {
      return Parameter.OPAQUE;
    }
  }

  void clear() {
    values.clear();
    tooMany = false;
  }

  List<Parameter> copy() {
    return tooMany ? List.of(Parameter.OPAQUE) : List.copyOf(values);
  }
}
