package dev.freshness.isolated.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.freshness.harness.internal.BrokerProcess;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Objects;

/** Runs a broker on the class path that the build wrote down for it. */
public final class IsolatedBroker {
  private IsolatedBroker() {}

  /** Starts the broker without waiting for it. */
  public static BrokerProcess launch(BrokerProcess broker) {
    try (InputStream file = IsolatedBroker.class.getResourceAsStream("/broker-classpath")) {
      Objects.requireNonNull(file, "build isolated-broker with Maven first");
      return broker.classPath(new String(file.readAllBytes(), UTF_8)).launch();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
