package dev.freshness.broker.internal.server;

import dev.freshness.broker.internal.config.BrokerConfig;
import dev.freshness.config.internal.ConfigException;
import dev.freshness.config.internal.ConfigFile;
import dev.freshness.config.internal.TextFile;
import dev.freshness.config.internal.Tls;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reloads a broker's file when it changes. It compares contents, which works however a file is
 * replaced: in place, by a rename, or by turning a link as Kubernetes does.
 */
final class ConfigWatcher {
  private static final Logger log = LoggerFactory.getLogger(ConfigWatcher.class);

  private final Path file;
  private final boolean rereadable;
  private final Consumer<BrokerConfig> apply;
  private final Consumer<String> onProblem;

  private BrokerConfig inForce;
  private String problem = "";
  private List<String> lastSeen = List.of();
  private List<String> loaded = List.of();

  /**
   * Makes a watcher that does nothing until it is polled.
   *
   * @param apply may refuse with a {@link ConfigException}
   * @param onProblem is told why the file is refused, and an empty string once it no longer is
   */
  ConfigWatcher(
      Path file, BrokerConfig inForce, Consumer<BrokerConfig> apply, Consumer<String> onProblem) {
    this.file = file;
    this.rereadable = Files.isRegularFile(file); // A pipe gives its contents once.
    this.inForce = inForce;
    this.apply = apply;
    this.onProblem = onProblem;
  }

  /** Acts on contents that two polls in a row have seen, since half a file may well be valid. */
  void poll() {
    if (!rereadable) {
      return;
    }
    List<String> seen = contents();
    boolean settled = seen.equals(lastSeen);
    lastSeen = seen;
    // A refused file may name a certificate that has yet to appear.
    if (settled && (!seen.equals(loaded) || !problem.isEmpty())) {
      loaded = seen;
      reload(seen.get(0));
    }
  }

  private void reload(String settledText) {
    String before = problem;
    try {
      String text = TextFile.read(file);
      if (!text.equals(settledText)) {
        loaded = List.of();
        return;
      }
      BrokerConfig next = BrokerConfig.of(ConfigFile.parse(file, text, System.getenv()));
      if (!next.equals(inForce) || !problem.isEmpty()) {
        apply.accept(next);
        inForce = next;
        log.info("Reloaded {}", file);
      }
      problem = "";
    } catch (ConfigException e) {
      problem = String.valueOf(e.getMessage());
      if (!problem.equals(before)) {
        log.error("The changed file is refused, and the last good one stays in force: {}", problem);
      }
    }
    onProblem.accept(problem);
  }

  private List<String> contents() {
    List<String> contents = new ArrayList<>(List.of(contents(file)));
    Tls tls = inForce.security().tls();
    if (tls != null) {
      tls.files().forEach(each -> contents.add(contents(each)));
    }
    return contents;
  }

  private static String contents(Path path) {
    try {
      return TextFile.read(path);
    } catch (ConfigException e) {
      return String.valueOf(e.getMessage());
    }
  }
}
