package dev.freshness.sidecar.internal.config;

import com.google.protobuf.Descriptors.MethodDescriptor;
import dev.freshness.grpc.internal.MethodTable;
import dev.freshness.response.internal.Rule;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** What is cached, in the terms of the upstream's protocol. */
public sealed interface Routes {
  /** Returns the rules of the routes that cache. */
  List<Rule> rules();

  /**
   * The routes of an HTTP upstream, narrowest first.
   *
   * @param preservesHost whether the origin gets the client's {@code Host}
   */
  record Http(List<HttpRoute> routes, List<Prefix> denied, boolean preservesHost)
      implements Routes {
    @Override
    public List<Rule> rules() {
      return routes.stream().map(HttpRoute::rule).filter(Objects::nonNull).toList();
    }
  }

  /**
   * One HTTP route.
   *
   * @param rule null for a route that caches nothing
   * @param invalidates the routes that a write to this one empties
   * @param coversSubtree whether the rule's keys also prove the paths below the prefix
   */
  record HttpRoute(
      Prefix prefix,
      @Nullable Rule rule,
      List<Prefix> invalidates,
      boolean coversSubtree,
      boolean writeEndsOnlyItsPath) {}

  /**
   * The routes of a gRPC upstream.
   *
   * @param schemas the descriptor set's methods, by their full names in gRPC's form
   */
  record Grpc(MethodTable<Rule> methods, Map<String, MethodDescriptor> schemas) implements Routes {
    @Override
    public List<Rule> rules() {
      return methods.values();
    }
  }
}
