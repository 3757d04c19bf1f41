package dev.freshness.cli.internal.relay;

import dev.freshness.cli.internal.ExitStatus;
import dev.freshness.cli.internal.StopSignal;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.kafka.relay.Relay;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.slf4j.LoggerFactory;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Runs a relay until the process is told to stop. */
@Command(name = "relay", description = "Writes the database's changes to Kafka, for many brokers.")
public final class RelayCommand implements Callable<Integer> {
  private static final Duration RELOAD_INTERVAL = Duration.ofSeconds(1);

  @Option(names = "--config", required = true, paramLabel = "FILE", description = "A YAML file.")
  private Path file;

  @Override
  public Integer call() throws SourceSetupException, InterruptedException {
    RelayConfig config = RelayConfig.read(file);
    CountDownLatch stop = new CountDownLatch(1);
    var unused = StopSignal.install().thenRun(stop::countDown);
    try (Relay relay = new Relay(config.settings())) {
      relay.start(config.tables(), new RelayLog(config.settings().topic()));
      RelayReloader reloader = new RelayReloader(file, config, relay::forward);
      while (!stop.await(RELOAD_INTERVAL.toMillis(), TimeUnit.MILLISECONDS)) {
        reloader.poll();
      }
    }
    LoggerFactory.getLogger(RelayCommand.class).info("Stopped");
    return ExitStatus.SUCCESS;
  }
}
