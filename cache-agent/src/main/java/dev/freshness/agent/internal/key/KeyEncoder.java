package dev.freshness.agent.internal.key;

import dev.freshness.agent.spi.TextKey;
import dev.freshness.agent.spi.WrappedKey;
import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.wire.KeyColumn;
import java.lang.reflect.Method;
import java.lang.reflect.RecordComponent;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Encodes one cache's keys for the keyspace's key columns. A record or a map is matched to them by
 * name, a list by order. Not thread-safe.
 */
public final class KeyEncoder {
  /** Reflection makes new objects on each call, and each would warm up for itself. */
  private static final ClassValue<List<RecordComponent>> COMPONENTS =
      new ClassValue<>() {
        @Override
        protected List<RecordComponent> computeValue(Class<?> type) {
          return List.of(type.getRecordComponents());
        }
      };

  private final Class<?> declaredType;
  private final Map<Class<?>, List<Method>> accessors = new HashMap<>();
  private List<KeyColumn> columns = List.of();
  private boolean bound;
  private String problem = "";

  /** Takes {@code Object} if each key is to be judged by its own class. */
  public KeyEncoder(Class<?> declaredType) {
    this.declaredType = declaredType;
  }

  /** Returns why the keys, or the last one that did not, cannot match; or an empty string. */
  public String problem() {
    return problem;
  }

  public void bind(List<KeyColumn> keyColumns) {
    columns = keyColumns;
    bound = true;
    accessors.clear();
    problem = "";
    try {
      if (columns.isEmpty()
          || declaredType == Object.class
          || declaredType == TextKey.class
          || WrappedKey.class.isAssignableFrom(declaredType)) {
        return;
      }
      if (declaredType.isRecord()) {
        accessorsOf(declaredType);
      } else if (!List.class.isAssignableFrom(declaredType)) {
        requireWidth(declaredType, 1);
        requireFit(declaredType, columns.get(0));
      }
    } catch (Mismatch e) {
      problem = e.describe();
    }
  }

  /** Returns whether the keyspace's key is known, and is not made of these columns. */
  public boolean isBoundToOtherThan(List<String> names) {
    return bound
        && (names.size() != columns.size()
            || !columns.stream()
                .allMatch(column -> names.stream().anyMatch(column.getName()::equalsIgnoreCase)));
  }

  /** Returns null if the key cannot be one of the keyspace's. */
  public @Nullable Key encode(Object key) {
    if (columns.isEmpty()) {
      return Key.of();
    }
    if (key instanceof WrappedKey wrapped) {
      return encode(wrapped.unwrap());
    }
    try {
      List<?> values = valuesOf(key);
      requireWidth(key.getClass(), values.size());
      Object[] parts = new Object[values.size()];
      for (int i = 0; i < parts.length; i++) {
        Object value = values.get(i);
        if (value == null) {
          return null;
        }
        KeyColumn column = columns.get(i);
        Object part = key instanceof TextKey ? parse((String) value, column) : part(value, column);
        if (part == null) {
          // This one key is no value of its column's type, which says nothing of the others.
          return null;
        }
        parts[i] = part;
      }
      return Key.of(parts);
    } catch (Mismatch e) {
      problem = e.describe();
      return null;
    } catch (ReflectiveOperationException e) {
      return null;
    }
  }

  /** Returns whether the key has nothing but the columns, so that a row alone gives its value. */
  public boolean isExact(Object key) {
    if (key instanceof WrappedKey || key instanceof Map) {
      return false;
    }
    return !(key instanceof Record) || COMPONENTS.get(key.getClass()).size() == columns.size();
  }

  private List<?> valuesOf(Object key) throws Mismatch, ReflectiveOperationException {
    if (key instanceof TextKey text) {
      return text.parts();
    }
    if (key instanceof Record) {
      List<@Nullable Object> values = new ArrayList<>(columns.size());
      for (Method accessor : accessorsOf(key.getClass())) {
        values.add(accessor.invoke(key));
      }
      return values;
    }
    if (key instanceof Map<?, ?> named) {
      List<@Nullable Object> values = new ArrayList<>(columns.size());
      for (KeyColumn column : columns) {
        values.add(named.get(nameFor(named.keySet(), column)));
      }
      return values;
    }
    return key instanceof List<?> list ? list : List.of(key);
  }

  private Object nameFor(Set<?> names, KeyColumn column) throws Mismatch {
    List<?> matches =
        names.stream()
            .filter(name -> plainName(String.valueOf(name)).equals(plainName(column.getName())))
            .toList();
    if (matches.size() != 1) {
      throw new Mismatch(
          "exactly one of the key's parts must be named like the column " + column.getName());
    }
    return matches.get(0);
  }

  private List<Method> accessorsOf(Class<?> type) throws Mismatch {
    List<Method> found = accessors.get(type);
    if (found == null) {
      found = new ArrayList<>();
      for (KeyColumn column : columns) {
        RecordComponent component = componentFor(type, column);
        requireFit(component.getType(), column);
        Method accessor = component.getAccessor();
        if (!accessor.trySetAccessible()) {
          throw new Mismatch("the package of " + type.getName() + " is not open to the agent");
        }
        found.add(accessor);
      }
      accessors.put(type, found);
    }
    return found;
  }

  private RecordComponent componentFor(Class<?> type, KeyColumn column) throws Mismatch {
    List<RecordComponent> matches =
        COMPONENTS.get(type).stream()
            .filter(component -> plainName(component.getName()).equals(plainName(column.getName())))
            .toList();
    if (matches.size() != 1) {
      throw new Mismatch(
          "record %s needs exactly one component named like the column %s"
              .formatted(type.getSimpleName(), column.getName()));
    }
    return matches.get(0);
  }

  /** Makes {@code customerId} and {@code customer_id} the same. */
  public static String plainName(String name) {
    return name.replace("_", "").toLowerCase(Locale.ROOT);
  }

  private @Nullable Object part(Object value, KeyColumn column) throws Mismatch {
    requireFit(value.getClass(), column);
    return KeyParts.of(value, column);
  }

  private @Nullable Object parse(String text, KeyColumn column) throws Mismatch {
    if (!KeyParts.hasSpelling(column)) {
      throw new Mismatch("no text is known to stand for a value of the column " + column.getName());
    }
    return KeyParts.parse(text, column);
  }

  private void requireWidth(Class<?> type, int width) throws Mismatch {
    if (width != columns.size()) {
      throw new Mismatch(
          "a key of type %s has %d part(s); use a record with a component for each column"
              .formatted(type.getSimpleName(), width));
    }
  }

  private void requireFit(Class<?> type, KeyColumn column) throws Mismatch {
    if (!KeyParts.fits(type, column)) {
      throw new Mismatch(
          "%s cannot match the column %s; %s"
              .formatted(type.getSimpleName(), column.getName(), KeyParts.advice(column)));
    }
  }

  private final class Mismatch extends Exception {
    private static final long serialVersionUID = 1;

    Mismatch(String cause) {
      super(cause, null, false, false);
    }

    String describe() {
      String names = columns.stream().map(KeyColumn::getName).collect(Collectors.joining(", "));
      return "the key type does not fit the keyspace's key (" + names + "): " + getMessage();
    }
  }
}
