package dev.freshness.cli.internal;

import static dev.freshness.broker.internal.config.BrokerConfig.DEFAULT_ADMIN;
import static dev.freshness.broker.internal.config.BrokerConfig.DEFAULT_LISTEN;
import static java.util.Objects.requireNonNullElse;

import dev.freshness.broker.internal.config.BrokerConfig;
import dev.freshness.broker.internal.server.Broker;
import dev.freshness.cli.internal.setup.ConfigOptions;
import dev.freshness.source.internal.SourceSetupException;
import java.io.IOException;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "broker", description = "Runs a broker, and reloads its file when that changes.")
final class BrokerCommand implements Callable<Integer> {
  @Mixin private ConfigOptions options;

  @Option(
      names = "--listen",
      paramLabel = "HOST:PORT",
      description = "With --url: where agents connect (default: " + DEFAULT_LISTEN + ").")
  private @Nullable String listen;

  @Option(
      names = "--admin",
      paramLabel = "HOST:PORT",
      description = "With --url: the dashboard and metrics (default: " + DEFAULT_ADMIN + ").")
  private @Nullable String admin;

  @Override
  public Integer call() throws SourceSetupException {
    if (options.file().isPresent() && (listen != null || admin != null)) {
      throw CommandException.badInput("with --config, set listen and admin in the file");
    }
    BrokerConfig config =
        options.read(
            requireNonNullElse(listen, DEFAULT_LISTEN), requireNonNullElse(admin, DEFAULT_ADMIN));
    Logger log = LoggerFactory.getLogger(BrokerCommand.class);
    CompletableFuture<Void> stop = StopSignal.install();
    try (Broker broker = Broker.start(config)) {
      options.file().ifPresent(broker::watch);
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
