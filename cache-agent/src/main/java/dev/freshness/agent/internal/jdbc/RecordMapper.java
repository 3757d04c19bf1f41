package dev.freshness.agent.internal.jdbc;

import dev.freshness.agent.Row;
import java.lang.invoke.MethodType;
import java.lang.reflect.Constructor;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.RecordComponent;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Makes a record from the columns that are named like its components. */
public final class RecordMapper<V extends Record> implements Function<Row, V> {
  private record Binding(List<String> available, List<String> chosen) {}

  private final Constructor<V> constructor;
  private final List<String> names;
  private final Class<?>[] types;
  private final Class<?>[] boxedTypes;
  private volatile @Nullable Binding binding;

  public RecordMapper(Class<V> type) {
    RecordComponent[] components = type.getRecordComponents();
    names = Arrays.stream(components).map(RecordComponent::getName).toList();
    types = Arrays.stream(components).map(RecordComponent::getType).toArray(Class<?>[]::new);
    boxedTypes = MethodType.methodType(void.class, types).wrap().parameterArray();
    try {
      constructor = type.getDeclaredConstructor(types);
    } catch (NoSuchMethodException e) {
      throw new IllegalArgumentException(type.getName() + " has no canonical constructor", e);
    }
    if (!constructor.trySetAccessible()) {
      throw new IllegalArgumentException(
          "the package of " + type.getName() + " is not open to the agent");
    }
  }

  public List<String> componentNames() {
    return names;
  }

  @Override
  public V apply(Row row) {
    List<String> columns = columnsAmong(row.columnNames());
    @Nullable Object[] arguments = new Object[types.length];
    for (int i = 0; i < arguments.length; i++) {
      arguments[i] = read(row, columns.get(i), i);
    }
    try {
      return constructor.newInstance(arguments);
    } catch (InvocationTargetException e) {
      if (e.getCause() instanceof RuntimeException refusal) {
        throw refusal;
      }
      throw new IllegalStateException("the constructor of " + name() + " failed", e);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("cannot make a " + name(), e);
    }
  }

  private List<String> columnsAmong(List<String> available) {
    Binding known = binding;
    if (known == null || !known.available().equals(available)) {
      List<String> chosen =
          names.stream()
              .map(name -> available.get(Names.indexOf(name, available, "the row")))
              .toList();
      known = new Binding(available, chosen);
      binding = known;
    }
    return known.chosen();
  }

  private @Nullable Object read(Row row, String column, int index) {
    Class<?> type = types[index];
    if (type.isEnum()) {
      String label = row.getString(column);
      return label == null ? null : constant(type, label, column);
    }
    Object value = row.getObject(column, boxedTypes[index]);
    if (value == null && type.isPrimitive()) {
      throw new IllegalArgumentException(
          "column %s is NULL; declare %s.%s as %s"
              .formatted(column, name(), names.get(index), boxedTypes[index].getSimpleName()));
    }
    return value;
  }

  private static Object constant(Class<?> type, String label, String column) {
    List<Enum<?>> alike =
        Arrays.stream(type.getEnumConstants())
            .<Enum<?>>map(constant -> (Enum<?>) constant)
            .filter(constant -> constant.name().equalsIgnoreCase(label))
            .toList();
    for (Enum<?> constant : alike) {
      if (alike.size() == 1 || constant.name().equals(label)) {
        return constant;
      }
    }
    throw new IllegalArgumentException(
        "column %s holds a label that %s lacks".formatted(column, type.getSimpleName()));
  }

  private String name() {
    return constructor.getDeclaringClass().getSimpleName();
  }
}
