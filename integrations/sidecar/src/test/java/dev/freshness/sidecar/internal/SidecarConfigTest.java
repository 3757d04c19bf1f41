package dev.freshness.sidecar.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.DescriptorProtos.FileDescriptorProto;
import com.google.protobuf.DescriptorProtos.FileDescriptorSet;
import com.google.protobuf.DescriptorProtos.MethodDescriptorProto;
import com.google.protobuf.DescriptorProtos.ServiceDescriptorProto;
import com.google.protobuf.WrappersProto;
import dev.freshness.config.internal.ConfigException;
import dev.freshness.sidecar.internal.config.Routes;
import dev.freshness.sidecar.internal.config.Segments;
import dev.freshness.sidecar.internal.config.SidecarConfig;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SidecarConfigTest {
  @TempDir static Path directory;

  @BeforeAll
  static void writeDescriptors() throws IOException {
    MethodDescriptorProto.Builder get =
        MethodDescriptorProto.newBuilder()
            .setName("Get")
            .setInputType(".google.protobuf.Int64Value")
            .setOutputType(".google.protobuf.Int64Value");
    FileDescriptorSet set =
        FileDescriptorSet.newBuilder()
            .addFile(WrappersProto.getDescriptor().toProto())
            .addFile(
                FileDescriptorProto.newBuilder()
                    .setName("shop.proto")
                    .setPackage("shop")
                    .addDependency(WrappersProto.getDescriptor().getName())
                    .addService(ServiceDescriptorProto.newBuilder().setName("S").addMethod(get)))
            .build();
    Files.write(directory.resolve("shop.pb"), set.toByteArray());
    Files.writeString(directory.resolve("shop.proto"), "syntax = \"proto3\";");
  }

  private static void assertRefused(String yaml, String message) {
    assertThatThrownBy(() -> Sidecars.parse(directory, yaml))
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining("sidecar.yaml:")
        .hasMessageContaining(message)
        .hasMessageNotContaining("hunter2");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          {prefix: /a}                                                | either ttl
          {prefix: /a, ttl: {static: 1s}, keyspaces: {a: []}}         | either ttl
          {prefix: /a, tll: {static: 1s}}                             | did you mean "ttl"
          {prefix: /a, ttl: 60s}                                      | such as {static: 60s}
          {prefix: /a, ttl: {static: 1s, adaptive: 0.1}}              | exactly one of
          {prefix: /a, ttl: {static: 1s, max: 1s}}                    | applies only to adaptive
          {prefix: /a, ttl: {update-risk: 1}}                         | from 0 to 0.999
          {prefix: /a, ttl: {static: 1s}, origin-lag: 1s}             | route with keyspaces
          {prefix: /a, ttl: {static: 1s}, invalidate-on-write: false} | route with keyspaces
          {prefix: /a, ttl: {static: 1s}, invalidates: [/b]}          | not the prefix of any
          {prefix: /a, ttl: {static: 1s}, subtree: true}              | route with keyspaces
          {prefix: /a, ttl: {static: 1s, heuristic: 0.1}}             | only beside origin
          {prefix: /a, ttl: {origin: 1s, heuristic: 10}}              | from 0 to 1
          {prefix: /a, keyspaces: {a: []}, invalidate-on-write: path} | route with a ttl
          {prefix: /a, ttl: {static: 1s}, invalidate-on-write: paths} | true, false or path
          {prefix: a, ttl: {static: 1s}}                              | whole segments
          {prefix: /a/*, ttl: {static: 1s}}                           | whole segments
          {prefix: "/a/:id", ttl: {static: 1s}}                       | /users/{id}
          {prefix: "/a/{id}.json", ttl: {static: 1s}}                 | whole segments
          {prefix: "/a/{id}", keyspaces: {a: [key]}}                  | a {segment} of the prefix
          {prefix: /a, keyspaces: {}}                                 | name at least one
          {prefix: /a, invalidates: []}, {prefix: /A/, invalidates: []} | same paths
          """)
  void aMistakeInAnHttpRouteIsNamed(String routes, String message) {
    assertRefused(
        "upstream: http://a\nbroker: {addresses: [b:1]}\nroutes: [" + routes + "]", message);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          shop.pb    | {prefix: /shop.S, keyspaces: {a: [id]}}    | Int64Value has no field id
          shop.pb    | {prefix: /shop.T, keyspaces: {a: [value]}} | takes no unary method
          shop.pb    | {prefix: /shop., ttl: {static: 1s}}        | a service or a method
          shop.proto | {prefix: /, ttl: {static: 1s}}             | is not a descriptor set
          none.pb    | {prefix: /, ttl: {static: 1s}}             | no such file
                     | {prefix: /shop.S, keyspaces: {a: [value]}} | needs descriptors
                     | {prefix: /, ttl: {static: 1s}, side-effect-free-only: true} | needs descriptors
          """)
  void aMistakeInAGrpcRouteIsNamed(String descriptors, String route, String message) {
    assertRefused(
        "upstream: grpc://a:1\nbroker: {addresses: [b:1]}\nroutes: [%s]\n%s"
            .formatted(route, descriptors == null ? "" : "descriptors: " + descriptors),
        message);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          upstream: "127.0.0.1:9000"                             | expected http://
          upstream: "http://me:hunter2@a"                        | no user or path
          upstream: "http://a/base"                              | no user or path
          upstream: "http://localhost:8080"                      | own address
          upstream: "http://a", listen: "0.0.0.0:1"              | needs tls with client-ca
          upstream: "http://a", admin: "0.0.0.0:1"               | needs insecure: true
          upstream: "http://a", upstream-ca: ca.pem              | https://
          upstream: "http://a", descriptors: shop.pb             | grpc://
          upstream: "grpc://a", preserve-host: true              | http://
          upstream: "http://a", peers: {self: "a:1", members: ["b:1"]} | one of the members
          upstream: "http://a", peers: {self: "a:1", members: ["a:1", "A:1"]} | listed twice
          upstream: "http://a", peers: {self: "a:1", members: ["0.0.0.0:1"]} | peers can call
          upstream: "http://a", peers: {self: "a:1", members: ["a:1"]} | tls
          upstream: "http://a", ignore-headers: ["*"]            | a header's name
          upstream: "http://a", broker: {addresses: []}          | expected a list
          upstream: "http://a", broker: {addresses: [b:1], ca: x} | no such file
          """)
  void aMistakeAtTheTopIsNamed(String settings, String message) {
    assertRefused("{routes: [], " + settings + "}", message);
  }

  @Test
  void keyspacesNeedABroker() {
    assertRefused(
        "upstream: http://a\nroutes: [{prefix: /, keyspaces: {a: []}}]", "needs a broker");
  }

  @Test
  void insecureAllowsAnyAddressAndTheNarrowestRouteComesFirst() {
    SidecarConfig config =
        Sidecars.parse(
            directory,
            """
            listen: 0.0.0.0:8080
            insecure: true
            upstream: https://a
            routes:
              - {prefix: /a, ttl: {static: 1s}}
              - {prefix: "/a/{id}", ttl: {static: 1s}}
              - {prefix: /a/me, ttl: {static: 1s}}
            """);
    assertThat(config.upstream()).hasToString("https://a:443");
    assertThat(((Routes.Http) config.routes()).routes())
        .map(route -> route.prefix().toString())
        .containsExactly("/a/me", "/a/{id}", "/a");
  }

  @Test
  void segmentsAreDecodedOnce() {
    assertThat(Segments.of("/a/%34%32/x%20%E2%82%AC+/")).containsExactly("a", "42", "x €+");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "*",
        "//a",
        "/a//b",
        "/a/./b",
        "/a/%2e%2E/b",
        "/a%2Fb",
        "/a%5Cb",
        "/a;x",
        "/%2534",
        "/a%00",
        "/%C0%AF",
        "/%zz",
        "/a%20",
        "/%-1",
        "/%+4"
      })
  void aPathThatServersReadDifferentlyHasNoSegments(String path) {
    assertThat(Segments.of(path)).isNull();
  }
}
