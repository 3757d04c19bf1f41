package dev.freshness.cli.internal.setup;

import dev.freshness.broker.internal.config.BrokerConfig;
import dev.freshness.cli.internal.CommandException;
import dev.freshness.config.internal.ConfigFile;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.url.DatabaseUrl;
import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** Where a command finds a broker's settings: in a file, or in nothing but a database's URL. */
public final class ConfigOptions {
  private static final String EVERY_TABLE =
      """
      tables: {include: ["*"], bound: 1s}
      listen: ${LISTEN}
      admin: ${ADMIN}
      """;

  @Option(names = "--config", paramLabel = "FILE", description = "A YAML file.")
  private @Nullable Path file;

  @Option(
      names = "--url",
      description =
          "In place of a file: every table of this database, at a bound of 1s. The password is"
              + " in the URL, or is DB_PASSWORD in the environment.")
  private @Nullable String url;

  public Optional<Path> file() {
    return Optional.ofNullable(file);
  }

  BrokerConfig read() {
    return read(BrokerConfig.DEFAULT_LISTEN, BrokerConfig.DEFAULT_ADMIN);
  }

  /** Reads the settings. The two addresses count only where there is no file. */
  public BrokerConfig read(String listen, String admin) {
    if (file != null && url == null) {
      return BrokerConfig.read(file);
    }
    if (file != null || url == null) {
      throw CommandException.badInput("give either --config FILE or --url URL");
    }
    DatabaseSettings database = database(url, null, null);
    Map<String, String> variables = new HashMap<>(StartingFile.variables(database));
    variables.putAll(Map.of("LISTEN", listen, "ADMIN", admin));
    String text = StartingFile.source(database) + EVERY_TABLE;
    return BrokerConfig.of(ConfigFile.parse(Path.of("the settings of --url"), text, variables));
  }

  /** Reads {@code --url}, with the login that other options give. */
  static DatabaseSettings database(String url, @Nullable String user, @Nullable String password) {
    try {
      DatabaseUrl parsed = DatabaseUrl.parse(url);
      if (!parsed.secrets().keySet().stream().allMatch(parsed.dialect()::knows)) {
        throw new IllegalArgumentException(
            "a parameter that the driver does not know is a secret, or follows one; remove it");
      }
      String secret = parsed.password(password);
      if (secret == null) {
        secret = System.getenv(StartingFile.PASSWORD_VARIABLE);
      } else if (url.matches("(?s)jdbc:m.*[?&]password=.*")) {
        // MariaDB's driver takes a parameter as it is written, but this command decodes it.
        secret = decode(secret);
      }
      return new DatabaseSettings(
          parsed.jdbc(),
          parsed.user(user),
          secret,
          DatabaseSettings.DEFAULT_NAME,
          parsed.secrets());
    } catch (IllegalArgumentException e) {
      throw CommandException.badInput("--url: " + e.getMessage());
    }
  }

  private static String decode(String parameter) {
    try {
      return URLDecoder.decode(parameter, StandardCharsets.UTF_8);
    } catch (IllegalArgumentException e) {
      throw CommandException.badInput("the password in --url is not percent-encoded");
    }
  }
}
