package dev.freshness.grpc.internal;

import dev.freshness.response.internal.CacheControl;
import dev.freshness.response.internal.Digest;
import dev.freshness.response.internal.NeutralHeaders;
import io.grpc.Metadata;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** The metadata that caching reads and writes. */
public final class Headers {
  static final Metadata.Key<String> CACHE_CONTROL = ascii("cache-control");
  static final Metadata.Key<String> CACHE_STATUS = ascii("cache-status");
  static final Metadata.Key<String> AGE = ascii("age");
  static final Metadata.Key<String> SET_COOKIE = ascii("set-cookie");

  private static final List<String> TRANSPORT =
      List.of(
          "grpc-timeout",
          "grpc-encoding",
          "grpc-accept-encoding",
          "grpc-trace-bin",
          "grpc-tags-bin",
          "grpc-previous-rpc-attempts",
          "accept-encoding",
          "cache-control",
          "content-encoding",
          "content-length",
          "content-type",
          "te",
          "user-agent");

  /** The metadata that may tell one caller from another. */
  record Identity(List<String> names, Digest digest) {}

  private Headers() {}

  private static Metadata.Key<String> ascii(String name) {
    return Metadata.Key.of(name, Metadata.ASCII_STRING_MARSHALLER);
  }

  private static Metadata.Key<byte[]> binary(String name) {
    return Metadata.Key.of(name, Metadata.BINARY_BYTE_MARSHALLER);
  }

  public static NeutralHeaders neutral(Collection<String> users) {
    return new NeutralHeaders(TRANSPORT, users);
  }

  /** Returns null if there is a name that gRPC's API cannot read, as a peer may send. */
  static @Nullable Identity identity(Metadata headers, NeutralHeaders neutral) {
    List<String> names =
        headers.keys().stream().filter(name -> !neutral.contains(name)).sorted().toList();
    Digest.Builder digest = Digest.builder();
    try {
      for (String name : names) {
        if (name.endsWith(Metadata.BINARY_HEADER_SUFFIX)) {
          all(headers, binary(name)).forEach(value -> digest.add(name).add(value));
        } else {
          all(headers, ascii(name)).forEach(value -> digest.add(name).add(value));
        }
      }
    } catch (IllegalArgumentException e) {
      return null;
    }
    return new Identity(names, digest.build());
  }

  static <T> Iterable<T> all(Metadata headers, Metadata.Key<T> key) {
    return Objects.requireNonNullElse(headers.getAll(key), List.of());
  }

  static CacheControl cacheControl(Metadata headers) {
    return new CacheControl(all(headers, CACHE_CONTROL));
  }

  static String maxAge(long nanos) {
    return "max-age=" + TimeUnit.NANOSECONDS.toSeconds(nanos);
  }

  static Metadata copy(Metadata headers) {
    Metadata copy = new Metadata();
    copy.merge(headers);
    return copy;
  }

  /** Returns about how much memory the metadata takes. */
  static int bytes(Metadata headers) {
    // The only public view of every name and value, whatever they are called.
    return headers.toString().length() + 64 * headers.keys().size();
  }
}
