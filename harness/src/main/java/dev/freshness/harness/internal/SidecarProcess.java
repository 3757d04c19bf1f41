package dev.freshness.harness.internal;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/**
 * {@code freshness sidecar} in a JVM of its own, on loopback ports. The {@code cli} module must be
 * on this JVM's class path.
 */
public final class SidecarProcess implements AutoCloseable {
  private final int port = Ports.free();
  private final int adminPort = Ports.free();
  private final Janitor janitor;
  private final ChildProcess process;

  /** Launches a sidecar from a file's text, which leaves out {@code listen} and {@code admin}. */
  public SidecarProcess(String yaml, List<String> jvmOptions) {
    try {
      Path file = Files.createTempFile("freshness-sidecar-", ".yaml");
      janitor = new Janitor("rm -f \"$1\"", file);
      Files.writeString(
          file, yaml + "\nlisten: %s\nadmin: %s\n".formatted(address(), adminAddress()));
      process =
          ChildProcess.start(
              ChildProcess.java(
                  jvmOptions, BrokerProcess.MAIN, "sidecar", "--config", file.toString()),
              Map.of("FRESHNESS_LOG", "INFO"));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public SidecarProcess awaitListening() {
    process.await("the sidecar to listen", () -> process.output().contains("Listening on"));
    return this;
  }

  public ChildProcess process() {
    return process;
  }

  public String address() {
    return Ports.HOST + ":" + port;
  }

  public String adminAddress() {
    return Ports.HOST + ":" + adminPort;
  }

  @Override
  public void close() {
    process.kill();
    janitor.run();
  }
}
