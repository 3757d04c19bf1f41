package dev.freshness.cli.internal;

import dev.freshness.sidecar.internal.Sidecar;
import dev.freshness.sidecar.internal.config.SidecarConfig;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import org.slf4j.LoggerFactory;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "sidecar", description = "Runs a caching proxy for one HTTP or gRPC service.")
final class SidecarCommand implements Callable<Integer> {
  @Option(names = "--config", required = true, paramLabel = "FILE", description = "A YAML file.")
  private Path file;

  @Override
  public Integer call() {
    SidecarConfig config = SidecarConfig.read(file);
    CompletableFuture<Void> stop = StopSignal.install();
    try (Sidecar unused = Sidecar.start(config)) {
      stop.join();
    } catch (IOException e) {
      throw CommandException.failure(String.valueOf(e.getMessage()));
    }
    LoggerFactory.getLogger(SidecarCommand.class).info("Stopped");
    return ExitStatus.SUCCESS;
  }
}
