package dev.freshness.sidecar.internal.grpc;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.protobuf.Descriptors.MethodDescriptor;
import com.google.protobuf.DynamicMessage;
import com.google.protobuf.Message;
import dev.freshness.grpc.internal.Headers;
import dev.freshness.grpc.internal.KeyFields;
import dev.freshness.grpc.internal.MethodTable;
import dev.freshness.response.internal.Dependency;
import dev.freshness.response.internal.Digest;
import dev.freshness.response.internal.NeutralHeaders;
import dev.freshness.response.internal.ResponseCache;
import dev.freshness.sidecar.internal.config.Limits;
import dev.freshness.sidecar.internal.config.SidecarConfig;
import dev.freshness.sidecar.internal.wire.Exchange;
import dev.freshness.sidecar.internal.wire.Fields;
import dev.freshness.sidecar.internal.wire.Inbound;
import dev.freshness.sidecar.internal.wire.Origin;
import dev.freshness.sidecar.internal.wire.RouteQuery;
import dev.freshness.sidecar.internal.wire.Stored;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.io.Content;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What is known of the origin's methods. On the wire a unary call looks like a short stream, so a
 * method that the descriptor set does not have is judged by how its calls go.
 */
final class Methods {
  private static final Logger log = LoggerFactory.getLogger(Methods.class);
  private static final int MAX_REMEMBERED = 10_000;
  private static final Set<String> PROTOBUF = Set.of("application/grpc", "application/grpc+proto");

  /** They decide how a request is read and its response written, which are kept as they came. */
  private static final List<String> FORMAT =
      List.of("content-type", Messages.ENCODING, "grpc-accept-encoding");

  private final MethodTable<ResponseCache<Stored>> caches;
  private final Map<String, MethodDescriptor> schemas;
  private final Origin origin;
  private final RouteQuery.Lender lender;
  private final NeutralHeaders neutral;
  private final Limits limits;

  /** Whether each method has been seen to stream. */
  private final Cache<String, Boolean> streams =
      Caffeine.newBuilder().maximumSize(MAX_REMEMBERED).build();

  private final Cache<String, Boolean> warned =
      Caffeine.newBuilder().maximumSize(MAX_REMEMBERED).build();

  Methods(
      MethodTable<ResponseCache<Stored>> caches,
      Map<String, MethodDescriptor> schemas,
      Origin origin,
      RouteQuery.Lender lender,
      SidecarConfig config) {
    this.caches = caches;
    this.schemas = schemas;
    this.origin = origin;
    this.lender = lender;
    neutral = Headers.neutral(config.ignoredHeaders());
    limits = config.limits();
  }

  Method find(String target) {
    return new Method(target);
  }

  /** One method, as it is known when a call begins. */
  final class Method {
    private final String target;
    private final String name;
    private final @Nullable MethodDescriptor schema;
    private final @Nullable Boolean isStream;

    /** Null if its calls pass. */
    final @Nullable ResponseCache<Stored> cache;

    private Method(String target) {
      this.target = target;
      name = target.startsWith("/") ? target.substring(1) : target;
      schema = schemas.get(name);
      isStream =
          schema == null
              ? streams.getIfPresent(name)
              : Boolean.valueOf(schema.isClientStreaming() || schema.isServerStreaming());
      cache =
          Boolean.TRUE.equals(isStream)
              ? null
              : caches.find(name, schema != null && MethodTable.isSafe(schema));
    }

    boolean mayStream() {
      return isStream == null;
    }

    /** Notes that a call was a stream, or succeeded without being one. */
    void saw(boolean streamed) {
      if (cache != null && schema == null && (streamed || mayStream())) {
        streams.asMap().merge(name, streamed, Boolean::logicalOr);
      }
    }

    int maxStoredBytes() {
      return limits.responseBytes() + Messages.PREFIX_BYTES;
    }

    Messages messages(Content.Source source, HttpFields headers) {
      return new Messages(source, headers, limits.messageBytes(), source::fail, this::sawStream);
    }

    /** A client's stream must stay open for its status, whatever becomes of its requests. */
    Messages requests(Content.Source source, HttpFields headers) {
      return new Messages(source, headers, limits.messageBytes(), cause -> {}, this::sawStream);
    }

    private void sawStream() {
      saw(true);
    }

    Exchange newExchange(HttpFields headers) {
      return origin.newExchange(
          "POST", target, HttpFields.build(headers).put(HttpHeader.TE, "trailers"));
    }

    /** Returns null if the call must go past the cache. */
    @Nullable UnaryQuery query(Inbound inbound, long arrivedNanos) {
      if (cache == null
          || !Messages.isOne(inbound.body)
          || Fields.cacheControl(inbound.headers).has("no-store")) {
        return null;
      }
      List<Dependency> dependencies;
      try {
        dependencies = KeyFields.dependencies(cache.rule().bindings(), () -> parse(inbound));
      } catch (IllegalArgumentException e) {
        String message = "A call of " + name + " is not cached: " + e.getMessage();
        if (warned.asMap().putIfAbsent(message, true) == null) {
          log.warn("{}", message);
        }
        return null;
      }
      return dependencies == null
          ? null
          : new UnaryQuery(
              this,
              new RouteQuery.Route(cache, dependencies, 0),
              inbound,
              identity(inbound),
              lender,
              arrivedNanos);
    }

    private Inbound.Identity identity(Inbound inbound) {
      Inbound.Identity caller = inbound.identity(neutral);
      Digest.Builder key = Digest.builder().add(caller.key());
      FORMAT.forEach(header -> key.add(String.join(",", inbound.headers.getValuesList(header))));
      return new Inbound.Identity(key.build(), caller.hasCredentials());
    }

    private Message parse(Inbound inbound) {
      if (schema == null) {
        throw new IllegalArgumentException("the descriptor set does not have the method");
      }
      if (!PROTOBUF.contains(String.valueOf(inbound.headers.get(HttpHeader.CONTENT_TYPE)))) {
        throw new IllegalArgumentException("key fields are read only from protobuf's own format");
      }
      try (InputStream in = Messages.open(inbound.body, inbound.headers)) {
        return DynamicMessage.parseFrom(schema.getInputType(), in);
      } catch (IOException e) {
        throw new IllegalArgumentException(
            "its request does not fit the descriptor set, or cannot be decompressed", e);
      }
    }
  }
}
