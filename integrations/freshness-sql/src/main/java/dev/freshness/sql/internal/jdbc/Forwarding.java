package dev.freshness.sql.internal.jdbc;

import dev.freshness.sql.internal.cache.Checkout;
import java.lang.reflect.Constructor;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.SQLException;
import java.sql.Wrapper;
import org.jspecify.annotations.Nullable;

/**
 * Stands before one of the pool's objects, and passes on each call that a subclass does not take.
 */
abstract class Forwarding implements InvocationHandler {
  private static final Object[] NO_ARGUMENTS = {};

  /** {@code Proxy.newProxyInstance} would look the class up each time. */
  private static final ClassValue<Constructor<?>> PROXIES =
      new ClassValue<>() {
        @Override
        protected Constructor<?> computeValue(Class<?> type) {
          ClassLoader loader = Forwarding.class.getClassLoader();
          Object sample = Proxy.newProxyInstance(loader, new Class<?>[] {type}, (p, m, a) -> null);
          Constructor<?> constructor = sample.getClass().getConstructors()[0];
          constructor.setAccessible(true);
          return constructor;
        }
      };

  final Checkout checkout;
  private final Wrapper target;

  Forwarding(Checkout checkout, Wrapper target) {
    this.checkout = checkout;
    this.target = target;
  }

  final <T> T proxy(Class<T> type) {
    try {
      return type.cast(PROXIES.get(type).newInstance(this));
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("cannot make a proxy of " + type, e);
    }
  }

  abstract @Nullable Object handle(Object proxy, Method method, Object[] arguments)
      throws SQLException;

  @Override
  public final @Nullable Object invoke(Object proxy, Method method, Object @Nullable [] given)
      throws SQLException {
    Object[] arguments = given == null ? NO_ARGUMENTS : given;
    Class<?> owner = method.getDeclaringClass();
    if (owner != Object.class && owner != Wrapper.class) {
      return handle(proxy, method, arguments);
    }
    return switch (method.getName()) {
      case "equals" -> proxy == arguments[0];
      case "hashCode" -> System.identityHashCode(proxy);
      case "isWrapperFor" -> isA(proxy, arguments[0]) ? true : forward(method, arguments);
      case "unwrap" -> isA(proxy, arguments[0]) ? proxy : unwrap(method, arguments);
      default -> forward(method, arguments);
    };
  }

  private static boolean isA(Object proxy, Object type) {
    return type instanceof Class<?> wanted && wanted.isInstance(proxy);
  }

  private @Nullable Object unwrap(Method method, Object[] arguments) throws SQLException {
    Object unwrapped = forward(method, arguments);
    checkout.escape();
    return unwrapped;
  }

  final @Nullable Object forward(Method method, Object[] arguments) throws SQLException {
    try {
      return method.invoke(target, arguments);
    } catch (InvocationTargetException e) {
      if (e.getCause() instanceof SQLException checked) {
        throw checked;
      }
      if (e.getCause() instanceof RuntimeException unchecked) {
        throw unchecked;
      }
      throw e.getCause() instanceof Error error ? error : new AssertionError(e);
    } catch (IllegalAccessException e) {
      throw new LinkageError("JDBC's methods are public", e);
    }
  }

  /** Passes on a call that may talk to the database. */
  final @Nullable Object forward(Checkout.Kind kind, Method method, Object[] arguments)
      throws SQLException {
    return checkout.run(kind, () -> forward(method, arguments));
  }
}
