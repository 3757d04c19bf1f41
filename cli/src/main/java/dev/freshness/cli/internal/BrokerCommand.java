package dev.freshness.cli.internal;

import dev.freshness.broker.internal.config.BrokerConfig;
import dev.freshness.broker.internal.server.Broker;
import dev.freshness.source.internal.SourceSetupException;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "broker", description = "Runs a broker, and reloads its file when that changes.")
final class BrokerCommand implements Callable<Integer> {
  @Option(names = "--config", required = true, paramLabel = "FILE", description = "A YAML file.")
  private Path file;

  @Override
  public Integer call() throws SourceSetupException {
    BrokerConfig config = BrokerConfig.read(file);
    Logger log = LoggerFactory.getLogger(BrokerCommand.class);
    CompletableFuture<Void> stop = StopSignal.install();
    try (Broker broker = Broker.start(config)) {
      broker.watch(file);
      CompletableFuture.anyOf(stop, broker.failure()).join();
      if (broker.failure().isDone()) {
        return ExitStatus.FAILURE;
      }
    } catch (IOException e) {
      throw CommandException.failure(String.valueOf(e.getMessage()));
    }
    log.info("Stopped");
    return ExitStatus.SUCCESS;
  }
}
