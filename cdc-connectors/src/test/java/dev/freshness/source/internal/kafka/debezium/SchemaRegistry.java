package dev.freshness.source.internal.kafka.debezium;

import dev.freshness.harness.internal.BrokerProcess;
import dev.freshness.harness.internal.ChildProcess;
import dev.freshness.harness.internal.Ports;
import dev.freshness.source.internal.url.Endpoint;
import java.io.File;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Apicurio Registry, which keeps schemas in memory and has Confluent's API beside its own. */
final class SchemaRegistry implements AutoCloseable {
  private final int port = Ports.free();
  private final ChildProcess process;

  /** Starts it without waiting for it. */
  SchemaRegistry() {
    File jar = new File("target/registry").listFiles((folder, name) -> name.endsWith(".jar"))[0];
    List<String> options = new ArrayList<>(BrokerProcess.SHORT_LIVED);
    options.addAll(
        List.of(
            "-XX:+UnlockDiagnosticVMOptions",
            "-XX:-BytecodeVerificationRemote",
            "-cp",
            jar.getPath(),
            "-Dquarkus.http.host=" + Ports.HOST,
            "-Dquarkus.http.port=" + port));
    process =
        ChildProcess.start(ChildProcess.java(options, "io.quarkus.runner.GeneratedMain"), Map.of());
  }

  Endpoint endpoint() {
    return new Endpoint(URI.create(url() + "/apis/ccompat/v6"), null, null);
  }

  /** Returns the settings with which a connector writes Avro, once the registry answers. */
  Map<String, String> converter() {
    process.await("the registry to start", () -> process.output().contains("Listening on"));
    String prefix = "value.converter.apicurio.registry.";
    return Map.of(
        "value.converter",
        "io.apicurio.registry.utils.converter.AvroConverter",
        "schema.name.adjustment.mode",
        "avro",
        prefix + "url",
        url() + "/apis/registry/v2",
        prefix + "auto-register",
        "true",
        prefix + "as-confluent",
        "true",
        prefix + "headers.enabled",
        "false",
        prefix + "use-id",
        "contentId");
  }

  private String url() {
    return "http://" + Ports.HOST + ":" + port;
  }

  @Override
  public void close() {
    process.kill();
  }
}
