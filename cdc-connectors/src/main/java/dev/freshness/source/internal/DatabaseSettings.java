package dev.freshness.source.internal;

import org.jspecify.annotations.Nullable;

/**
 * How to reach a database.
 *
 * @param url a JDBC URL, which may hold secrets
 * @param name names what the source creates there, such as its slot and publication
 */
public record DatabaseSettings(
    String url, @Nullable String user, @Nullable String password, String name) {
  public static final String DEFAULT_NAME = "freshness";

  @Override
  public String toString() {
    return "DatabaseSettings[" + name + "]";
  }
}
