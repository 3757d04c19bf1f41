package dev.freshness.cli.internal.relay;

import dev.freshness.config.internal.ConfigException;
import dev.freshness.source.internal.kafka.relay.Tables;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Puts a change to a relay's tables in force without a restart, which would cool every cache. */
final class RelayReloader {
  private static final Logger log = LoggerFactory.getLogger(RelayReloader.class);

  private final Path file;
  private final Consumer<Tables> apply;
  private RelayConfig inForce;
  private RelayConfig lastSeen;
  private String problem = "";

  RelayReloader(Path file, RelayConfig inForce, Consumer<Tables> apply) {
    this.file = file;
    this.apply = apply;
    this.inForce = inForce;
    lastSeen = inForce;
  }

  /** Acts on what two polls in a row have seen, since half a file may well be valid. */
  void poll() {
    // A pipe gives its contents once.
    if (!Files.isRegularFile(file)) {
      return;
    }
    try {
      RelayConfig seen = RelayConfig.read(file);
      if (!seen.settings().equals(inForce.settings())) {
        throw new ConfigException("a change to anything but tables needs a restart");
      }
      if (seen.equals(lastSeen) && !seen.equals(inForce)) {
        apply.accept(seen.tables());
        inForce = seen;
        log.info("Reloaded {}", file);
      }
      lastSeen = seen;
      problem = "";
    } catch (ConfigException e) {
      if (!problem.equals(e.getMessage())) {
        problem = String.valueOf(e.getMessage());
        log.error("The changed file is refused, and the last good one stays in force: {}", problem);
      }
    }
  }
}
