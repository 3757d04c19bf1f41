package dev.freshness.source.internal.url;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import java.net.URLEncoder;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A database's URL, as JDBC or as libpq and MySQL's clients write it, turned into a JDBC URL that
 * holds no secret. Drivers quote their URL in logs and errors, so they are never given another.
 */
public final class DatabaseUrl {
  private static final Pattern JDBC =
      Pattern.compile("(?s)(jdbc:(postgresql|mysql|mariadb):(?:[a-z-]+:(?=//))?)(//)?(.*)");
  private static final Pattern URI =
      Pattern.compile("(?is)(postgres|mysql|mariadb)(?:ql|2)?(?:\\+\\w+)?://(.*)");
  private static final Pattern HOST =
      Pattern.compile(
          "(\\[[\\p{XDigit}:.]+(%[\\w.-]+)?]|[\\p{L}\\w.-]*)(:\\d{1,5})?"
              + "|(\\p{XDigit}{0,4}:){2,8}\\d{1,5}|address=(\\s*\\([^()@]*\\))+");
  private static final Pattern SECRET_NAME =
      Pattern.compile("(?i).*(password\\d?|passwd|pwd|passphrase|secret|secretkey|token|_key)");
  private static final Pattern STRAY_SECRET =
      Pattern.compile("(?i)(password|passwd|pwd|secret|token)\\s*(=|%3D)");

  private final Dialect dialect;
  private final String scheme;
  private final boolean fromJdbc;
  private final List<String> hosts = new ArrayList<>();
  private final Map<String, String> parameters = new LinkedHashMap<>();
  private final Map<String, String> hidden = new LinkedHashMap<>();
  private final UrlParts parts;
  private String database;
  private boolean afterSecret;

  /**
   * Reads a URL.
   *
   * @throws IllegalArgumentException with a message that quotes nothing that could be a secret
   */
  public static DatabaseUrl parse(String text) {
    Matcher jdbc = JDBC.matcher(text.strip());
    if (jdbc.matches()) {
      // "jdbc:postgresql:shop" names a database on this host.
      String rest = (jdbc.group(3) == null ? "/" : "") + jdbc.group(4);
      return new DatabaseUrl(jdbc.group(1), true, UrlParts.of(rest));
    }
    Matcher uri = URI.matcher(text.strip());
    if (!uri.matches()) {
      throw new IllegalArgumentException(
          "expected a URL that starts with postgres://, mysql:// or mariadb://, or a JDBC URL such"
              + " as "
              + Dialect.POSTGRES.example());
    }
    String name = uri.group(1).toLowerCase(Locale.ROOT).replace("postgres", "postgresql");
    return new DatabaseUrl("jdbc:" + name + ":", false, UrlParts.of(uri.group(2)));
  }

  private DatabaseUrl(String scheme, boolean fromJdbc, UrlParts parts) {
    this.scheme = scheme;
    this.fromJdbc = fromJdbc;
    this.parts = parts;
    dialect = scheme.startsWith("jdbc:postgresql:") ? Dialect.POSTGRES : Dialect.MYSQL;
    // Either could be what is left of a password that holds a slash.
    if (parts.path().matches("(?s).*/.*|.*:.*@.*|.*@.*:.*")
        || (!fromJdbc && parts.path().contains("@"))) {
      throw malformed();
    }
    database = decode(parts.path());
    for (String host : parts.hosts().split(",", -1)) {
      hosts.add(fromJdbc ? host.strip() : UrlParts.decode(host));
    }
    for (String parameter : parts.query().split("&", -1)) {
      if (!parameter.isEmpty()) {
        int equals = parameter.indexOf('=');
        String name = equals < 0 ? parameter : parameter.substring(0, equals);
        add(name, equals < 0 ? "" : decode(parameter.substring(equals + 1)));
      }
    }
    if (!fromJdbc && dialect == Dialect.POSTGRES) {
      takeAddressParameters();
    }
    if (dialect == Dialect.POSTGRES && hosts.equals(List.of(""))) {
      hosts.clear();
    }
    hosts.replaceAll(host -> host.matches("(:\\d+)?") ? "localhost" + host : host);
    check();
  }

  private void add(String name, String value) {
    if (name.equalsIgnoreCase("user") || name.equalsIgnoreCase("password")) {
      hidden.put(name.toLowerCase(Locale.ROOT), value);
      afterSecret |= name.equalsIgnoreCase("password");
    } else if (SECRET_NAME.matcher(name).matches() && name.matches("[\\w.-]+")) {
      hidden.put(name, value);
      afterSecret = true;
    } else if (fromJdbc) {
      addForJdbc(name, value);
    } else if (dialect == Dialect.POSTGRES && name.matches("host|hostaddr|port|dbname")) {
      parameters.put(name, value);
    } else {
      Map<String, String> translated = dialect.translate(name, value);
      if (translated == null) {
        boolean quotable =
            !afterSecret && name.matches("\\w[\\w-]*") && !parts.query().contains("@");
        throw new IllegalArgumentException(
            quotable
                ? "the JDBC driver has nothing like the parameter %s; remove it".formatted(name)
                : "it has a parameter that the JDBC driver does not know; " + UrlParts.ENCODE);
      }
      // "ssl=true" only says that there is TLS, and gives way to a mode that says how strict.
      translated.forEach(name.equals("ssl") ? parameters::putIfAbsent : parameters::put);
    }
  }

  /** Drivers pass over a parameter that they do not know, which may be the rest of a password. */
  private void addForJdbc(String name, String value) {
    if (dialect.knows(name) || name.matches("host|port|dbname")) {
      parameters.put(name, value);
    } else if (afterSecret) {
      hidden.put(name, value);
    } else if ((name + value).contains("@")) {
      throw malformed();
    } else {
      parameters.put(name, value);
    }
  }

  /** libpq also takes the hosts, their ports and the database as parameters. */
  private void takeAddressParameters() {
    String names = parameters.remove("host");
    String addresses = parameters.remove("hostaddr");
    if (addresses != null && (names != null || !parts.hosts().isEmpty())) {
      throw new IllegalArgumentException("give a host or hostaddr, but not both");
    }
    String given = names == null ? addresses : names;
    if (given != null) {
      String port = hosts.get(0).replaceFirst("^.*?(:\\d+)?$", "$1");
      hosts.clear();
      for (String host : given.split(",", -1)) {
        hosts.add((host.contains(":") ? "[" + host + "]" : host) + port);
      }
    }
    String ports = parameters.remove("port");
    if (ports != null) {
      String[] each = ports.split(",", -1);
      if (each.length != 1 && each.length != hosts.size()) {
        throw new IllegalArgumentException("give one port, or one for each host");
      }
      for (int i = 0; i < hosts.size(); i++) {
        String port = each[i % each.length];
        hosts.set(i, hosts.get(i).replaceFirst(":\\d+$", "") + (port.isEmpty() ? "" : ":" + port));
      }
    }
    database = parameters.getOrDefault("dbname", database);
    parameters.remove("dbname");
  }

  private void check() {
    if (hosts.stream().anyMatch(host -> host.startsWith("/"))) {
      throw new IllegalArgumentException("a Unix socket cannot be used; name a host");
    }
    // MariaDB's driver decodes nothing, so these cannot be written in its URL.
    boolean unwritable =
        dialect == Dialect.MYSQL
            && (database.contains("?") || String.join("", parameters.values()).contains("&"));
    if (unwritable || !hosts.stream().allMatch(host -> HOST.matcher(host).matches())) {
      throw malformed();
    }
    if (STRAY_SECRET.matcher(jdbc()).find()) {
      throw new IllegalArgumentException(
          "it has a secret where none belongs; parameters follow a ?, with & between them");
    }
  }

  private IllegalArgumentException malformed() {
    return new IllegalArgumentException(
        "it is malformed; write it as %s, and %s".formatted(dialect.example(), UrlParts.ENCODE));
  }

  private String decode(String written) {
    if (!fromJdbc) {
      return UrlParts.decode(written);
    }
    return dialect == Dialect.POSTGRES ? UrlParts.decodeForm(written) : written;
  }

  private String encode(String text) {
    return dialect == Dialect.POSTGRES ? URLEncoder.encode(text, UTF_8).replace("+", "%20") : text;
  }

  public Dialect dialect() {
    return dialect;
  }

  /** Returns the database's name, or an empty string if the URL has none. */
  public String database() {
    return database;
  }

  /** Returns the URL for the driver, which may be shown. It has no user either. */
  public String jdbc() {
    String query =
        parameters.entrySet().stream()
            .map(entry -> entry.getKey() + "=" + encode(entry.getValue()).replace("%2F", "/"))
            .collect(joining("&"));
    // Without a host, the driver takes that of a service's file, or else this one.
    String path =
        hosts.isEmpty()
            ? (database.isEmpty() ? "//" : encode(database))
            : "//" + String.join(",", hosts) + "/" + encode(database);
    return scheme + path + (query.isEmpty() ? "" : "?" + query);
  }

  /** Returns the user: a parameter's, or else the given one, or else that before the host. */
  public @Nullable String user(@Nullable String given) {
    return hidden.getOrDefault("user", given == null ? parts.user() : given);
  }

  /** Returns the password, which is chosen as the user is. */
  public @Nullable String password(@Nullable String given) {
    return hidden.getOrDefault("password", given == null ? parts.password() : given);
  }

  /** Returns the other parameters that were taken out, such as {@code sslpassword}. */
  public Map<String, String> secrets() {
    Map<String, String> secrets = new LinkedHashMap<>(hidden);
    secrets.keySet().removeAll(List.of("user", "password"));
    return secrets;
  }

  @Override
  public String toString() {
    return jdbc();
  }
}
