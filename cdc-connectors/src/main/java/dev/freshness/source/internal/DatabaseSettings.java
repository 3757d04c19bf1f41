package dev.freshness.source.internal;

import dev.freshness.source.internal.url.DatabaseUrl;
import java.util.HashMap;
import java.util.Map;
import java.util.Properties;
import org.jspecify.annotations.Nullable;

/**
 * How to reach a database. It takes any URL that {@link DatabaseUrl} reads, or throws as that does,
 * and moves the URL's secrets to the other components.
 *
 * @param url a JDBC URL without secrets, so it may be shown
 * @param name names what the source creates there, such as its slot and publication
 * @param properties more settings for the driver, which may be secrets
 */
public record DatabaseSettings(
    String url,
    @Nullable String user,
    @Nullable String password,
    String name,
    Map<String, String> properties) {
  public static final String DEFAULT_NAME = "freshness";

  public DatabaseSettings {
    DatabaseUrl parsed = DatabaseUrl.parse(url);
    url = parsed.jdbc();
    user = parsed.user(user);
    password = parsed.password(password);
    Map<String, String> all = new HashMap<>(properties);
    all.putAll(parsed.secrets());
    properties = Map.copyOf(all);
  }

  public DatabaseSettings(
      String url, @Nullable String user, @Nullable String password, String name) {
    this(url, user, password, name, Map.of());
  }

  public DatabaseSettings withName(String other) {
    return new DatabaseSettings(url, user, password, other, properties);
  }

  /** Returns all that a driver needs beside the URL. */
  public Properties driverProperties() {
    Properties all = new Properties();
    all.putAll(properties);
    if (user != null) {
      all.setProperty("user", user);
    }
    if (password != null) {
      all.setProperty("password", password);
    }
    return all;
  }

  @Override
  public String toString() {
    return "DatabaseSettings[" + name + "]";
  }
}
