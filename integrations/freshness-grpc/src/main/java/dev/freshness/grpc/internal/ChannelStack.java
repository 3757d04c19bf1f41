package dev.freshness.grpc.internal;

import io.grpc.CallCredentials;
import io.grpc.Channel;
import io.grpc.ClientInterceptor;
import io.grpc.ClientInterceptors;
import io.grpc.ManagedChannel;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A channel taken apart, so that the cache can run below all of its interceptors. Any of them may
 * tell callers apart, by a token from the context or a field that it sets, and a hit above it would
 * skip that.
 *
 * <p>grpc-java has no API for this, so its private fields are read. A channel whose fields cannot
 * be read is opaque, like one of the user's own class.
 *
 * @param interceptors in the order in which {@link ClientInterceptors#intercept} takes them
 * @param bottom what is below them, which is opaque unless {@code isKnown}
 * @param credentials those that the channel adds to every call
 * @param isKnown whether the bottom is gRPC's own, and so treats all callers alike
 */
public record ChannelStack(
    List<ClientInterceptor> interceptors,
    Channel bottom,
    @Nullable CallCredentials credentials,
    boolean isKnown) {

  private static final String INTERCEPTED = "io.grpc.ClientInterceptors$InterceptorChannel";
  private static final String MANAGED = "io.grpc.internal.ManagedChannelImpl";

  private static final Slot INTERCEPTOR = new Slot(INTERCEPTED, "interceptor");
  private static final Slot BELOW_INTERCEPTOR = new Slot(INTERCEPTED, "channel");
  private static final Slot BELOW_WRAPPER =
      new Slot("io.grpc.internal.ForwardingManagedChannel", "delegate");
  private static final Slot BELOW_MANAGED = new Slot(MANAGED, "interceptorChannel");
  private static final Slot OWNER_OF_REAL = new Slot(MANAGED + "$RealChannel", "this$0");
  private static final Slot TRANSPORTS = new Slot(MANAGED, "transportFactory");
  private static final Slot CREDENTIALS =
      new Slot(
          "io.grpc.internal.CallCredentialsApplyingTransportFactory", "channelCallCredentials");

  public static ChannelStack of(Channel top) {
    List<ClientInterceptor> interceptors = new ArrayList<>();
    Channel channel = top;
    while (true) {
      if (INTERCEPTOR.in(channel) instanceof ClientInterceptor interceptor
          && BELOW_INTERCEPTOR.in(channel) instanceof Channel below) {
        interceptors.add(interceptor);
        channel = below;
      } else if (BELOW_WRAPPER.in(channel) instanceof Channel below) {
        channel = below;
      } else if (BELOW_MANAGED.in(channel) instanceof Channel below) {
        channel = below;
      } else {
        break;
      }
    }
    Collections.reverse(interceptors);
    Object transports = TRANSPORTS.in(OWNER_OF_REAL.in(channel));
    return new ChannelStack(
        interceptors,
        channel,
        (CallCredentials) CREDENTIALS.in(transports),
        CREDENTIALS.isIn(transports));
  }

  /** A private field of gRPC's, if this version has it and the JVM lets it be read. */
  private static final class Slot {
    private final @Nullable Field field;

    Slot(String owner, String name) {
      field = find(owner, name);
    }

    private static @Nullable Field find(String owner, String name) {
      try {
        Field field =
            Class.forName(owner, false, ManagedChannel.class.getClassLoader())
                .getDeclaredField(name);
        return field.trySetAccessible() ? field : null;
      } catch (ReflectiveOperationException | LinkageError | SecurityException e) {
        return null;
      }
    }

    boolean isIn(@Nullable Object owner) {
      return field != null && field.getDeclaringClass().isInstance(owner);
    }

    @Nullable Object in(@Nullable Object owner) {
      try {
        return field != null && isIn(owner) ? field.get(owner) : null;
      } catch (IllegalAccessException e) {
        throw new LinkageError("the field was made accessible", e);
      }
    }
  }
}
