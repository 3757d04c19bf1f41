package dev.freshness.sidecar.internal.config;

import dev.freshness.agent.FreshnessAgent;
import dev.freshness.config.internal.Section;
import dev.freshness.config.internal.Value;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** Reads {@code broker} into an agent's settings. */
final class BrokerSection {
  private BrokerSection() {}

  static void read(Value value, FreshnessAgent.Builder agent) {
    Section broker = value.section("addresses", "token", "tls", "ca", "certificate", "key");
    List<Value> addresses = broker.required("addresses").list();
    if (addresses.isEmpty() || addresses.stream().anyMatch(one -> one.address().port() == 0)) {
      throw broker.required("addresses").mistake("expected a list such as [127.0.0.1:7070]");
    }
    agent.brokers(addresses.stream().map(one -> one.address().toString()).toArray(String[]::new));
    broker.optional("token").ifPresent(token -> token(token, agent));
    boolean hasCertificate =
        broker.optional("certificate").isPresent() || broker.optional("key").isPresent();
    boolean hasFiles = hasCertificate || broker.optional("ca").isPresent();
    if (broker.optional("tls").map(Value::bool).orElse(hasFiles)) {
      agent.tls();
    } else if (hasFiles) {
      throw broker.required("tls").mistake("cannot be false beside ca, certificate or key");
    }
    broker.optional("ca").ifPresent(ca -> agent.tls(file(ca)));
    if (hasCertificate) {
      agent.clientCertificate(file(broker.required("certificate")), file(broker.required("key")));
    }
  }

  private static void token(Value token, FreshnessAgent.Builder agent) {
    try {
      agent.token(token.text());
    } catch (IllegalArgumentException e) {
      throw token.mistake(String.valueOf(e.getMessage()));
    }
  }

  private static Path file(Value value) {
    if (!Files.isRegularFile(value.path())) {
      throw value.mistake("expected the path of a PEM file, but there is no such file");
    }
    return value.path();
  }
}
