package dev.freshness.sql.internal.driver;

import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Reaches what a driver does not offer. Whatever is missing shows as a {@link LinkageError}. */
final class Members {
  private Members() {}

  private interface Access<T extends @Nullable Object> {
    T run() throws ReflectiveOperationException;
  }

  static Class<?> type(String name) {
    return access(() -> Class.forName(name, false, Members.class.getClassLoader()));
  }

  static Field field(Class<?> type, String name) {
    Field field = access(() -> type.getDeclaredField(name));
    field.setAccessible(true);
    return field;
  }

  static Method method(Class<?> type, String name, Class<?>... parameters) {
    return access(() -> type.getMethod(name, parameters));
  }

  static Constructor<?> constructor(Class<?> type, Class<?>... parameters) {
    return access(() -> type.getConstructor(parameters));
  }

  static @Nullable Object read(Field field, Object target) {
    return Members.<@Nullable Object>access(() -> field.get(target));
  }

  static Object get(Field field, Object target) {
    return Objects.requireNonNull(read(field, target));
  }

  static void set(Field field, Object target, @Nullable Object value) {
    access(
        () -> {
          field.set(target, value);
          return true;
        });
  }

  static void setInt(Field field, Object target, int value) {
    try {
      field.setInt(target, value);
    } catch (IllegalAccessException e) {
      throw new LinkageError("the driver is not as expected: " + e, e);
    }
  }

  static @Nullable Object call(Method method, Object target, Object... arguments) {
    return Members.<@Nullable Object>access(() -> method.invoke(target, arguments));
  }

  static Object ask(Method method, Object target, Object... arguments) {
    return Objects.requireNonNull(call(method, target, arguments));
  }

  static Object make(Constructor<?> constructor, @Nullable Object... arguments) {
    return access(() -> constructor.newInstance(arguments));
  }

  private static <T extends @Nullable Object> T access(Access<T> access) {
    try {
      return access.run();
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("the driver is not as expected: " + e, e);
    }
  }
}
