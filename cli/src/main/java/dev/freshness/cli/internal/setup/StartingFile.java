package dev.freshness.cli.internal.setup;

import static java.util.stream.Collectors.joining;

import dev.freshness.broker.internal.config.BrokerConfig;
import dev.freshness.config.internal.Units;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.Problem;
import dev.freshness.source.internal.setup.DatabaseSetup.TableSummary;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.regex.Pattern;

/** The text that {@code init} writes. Names from the database stay text, whatever they hold. */
final class StartingFile {
  static final String PASSWORD_VARIABLE = "DB_PASSWORD";

  private static final Pattern PLAIN =
      Pattern.compile("(?!(?i:null|true|false|yes|no|on|off)$)[A-Za-z_]([\\w./:-]*\\w)?");

  private StartingFile() {}

  /** Returns the {@code source} section, in which each secret is one of the {@link #variables}. */
  static String source(DatabaseSettings database) {
    String type = database.url().split(":", -1)[1].replace("postgresql", "postgres");
    StringBuilder out = new StringBuilder("source:\n");
    out.append("  type: " + type + "\n  url: " + scalar(database.url()) + "\n");
    if (database.user() != null) {
      out.append("  user: " + scalar(database.user()) + "\n");
    }
    if (database.password() != null) {
      out.append("  password: ${" + PASSWORD_VARIABLE + "}\n");
    }
    if (!database.properties().isEmpty()) {
      out.append("  properties:\n");
      for (String name : new TreeSet<>(database.properties().keySet())) {
        out.append("    " + name + ": ${" + variable(name) + "}\n");
      }
    }
    return out.toString();
  }

  /** Returns the environment that the section needs. */
  static Map<String, String> variables(DatabaseSettings database) {
    Map<String, String> variables = new TreeMap<>();
    database.properties().forEach((name, value) -> variables.put(variable(name), value));
    if (database.password() != null) {
      variables.put(PASSWORD_VARIABLE, database.password());
    }
    return variables;
  }

  private static String variable(String property) {
    return "DB_" + property.toUpperCase(Locale.ROOT);
  }

  static String write(String source, List<TableSummary> tables, Duration bound) {
    StringBuilder out = new StringBuilder();
    out.append(
        """
        # A Freshness broker. Check it with `freshness doctor --config FILE`.

        # listen: %s  # where agents connect
        # admin: %s   # the dashboard, status and metrics

        %s
        # A keyspace is a table and a key. Remove those that no service caches: the broker reads
        # every change to each table here. Beside `table` and `bound`, a keyspace may have:
        #   key      other columns, to cache lists; [] for the whole table (default: the primary key)
        #   columns  what may leave the broker (default: all)
        #   policy   adaptive (the default), update or invalidate
        #   slo      {max-stale-miss-ratio: 0.01}
        keyspaces:
        """
            .formatted(BrokerConfig.DEFAULT_LISTEN, BrokerConfig.DEFAULT_ADMIN, source));
    Set<String> names = new HashSet<>();
    for (TableSummary table : tables) {
      Problem problem = table.problem();
      String margin = problem == null ? "  " : "  # ";
      if (problem != null) {
        out.append("  # Left out: " + printable(problem.message()) + "\n");
      }
      out.append(margin + scalar(keyspaceName(table.name(), names)) + ":\n");
      out.append(margin + "  table: " + scalar(table.name()) + "\n");
      out.append(margin + "  bound: " + Units.formatDuration(bound) + "\n");
      if (problem == null) {
        out.append("    # key: " + list(table.primaryKey()) + "\n");
        out.append("    # columns: " + list(table.columns()) + "\n");
      }
    }
    return out.toString();
  }

  /** The table's own name if that is free, and else the qualified one. */
  private static String keyspaceName(String table, Set<String> taken) {
    String qualified =
        table.replaceAll("[\"`]", "").replaceAll("[^\\p{L}\\p{N}_.-]", "_").replaceAll("\\.$", "_");
    String name = qualified.substring(qualified.indexOf('.') + 1);
    for (int attempt = 1; !taken.add(name); attempt++) {
      name = attempt == 1 ? qualified : qualified + "-" + attempt;
    }
    return name;
  }

  private static String list(List<String> names) {
    return names.stream().map(StartingFile::scalar).collect(joining(", ", "[", "]"));
  }

  private static String scalar(String text) {
    if (PLAIN.matcher(text).matches()) {
      return text;
    }
    String escaped = text.replace("\\", "\\\\").replace("\"", "\\\"").replace("${", "$${");
    return '"' + printable(escaped) + '"';
  }

  /** Escapes what would end a line, or what YAML does not allow in a file. */
  private static String printable(String text) {
    return Pattern.compile("[\\p{Cc}\\p{Zl}\\p{Zp}\\x{FEFF}\\x{FFFE}\\x{FFFF}]")
        .matcher(text)
        .replaceAll(found -> "\\\\u%04x".formatted((int) found.group().charAt(0)));
  }
}
