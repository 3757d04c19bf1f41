package dev.freshness.bench.internal.peers;

import dev.freshness.cli.internal.CommandException;
import dev.freshness.harness.internal.ChildProcess;
import dev.freshness.harness.internal.Ports;
import dev.freshness.harness.internal.Resources;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Map;

/** The {@code redis-server} on the PATH, on loopback and with nothing on disk. */
final class RedisServer {
  private RedisServer() {}

  static void requireInstalled() {
    try (ChildProcess version =
        ChildProcess.start(List.of("redis-server", "--version"), Map.of())) {
      version.awaitExit();
    } catch (UncheckedIOException e) {
      throw CommandException.failure(
          "this suite needs redis-server on the PATH; on Debian, apt-get install redis-server");
    }
  }

  /** Starts a server, and returns its port. */
  static int start(Resources resources) {
    int port = Ports.free();
    List<String> command =
        List.of("redis-server", "--bind", Ports.HOST, "--port", "" + port, "--save", "");
    ChildProcess server = resources.add(ChildProcess.start(command, Map.of()));
    server.await("Redis to start", () -> server.output().contains("Ready to accept connections"));
    return port;
  }
}
