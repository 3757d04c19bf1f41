package dev.freshness.harness.internal;

/**
 * A database on a {@link BinlogServer}, as one user sees it.
 *
 * @param type the source's type in a broker's file
 */
public record BinlogDatabase(String type, int port, String name, String user, String password)
    implements Database {
  /** MariaDB's driver serves both servers, and takes only its own scheme. */
  @Override
  public String url() {
    return url("mariadb");
  }

  /** Returns the URL as a user of this kind of server writes it. */
  public String sourceUrl() {
    return url(type);
  }

  /** Returns the same database as it is reached through a proxy. */
  public BinlogDatabase through(int proxyPort) {
    return new BinlogDatabase(type, proxyPort, name, user, password);
  }

  /** Returns the {@code source} section of a broker's file. */
  public String source() {
    return "source: {type: %s, url: \"%s\", user: %s, password: \"%s\"}\n"
        .formatted(type, sourceUrl(), user, password);
  }

  private String url(String scheme) {
    return "jdbc:%s://%s:%d/%s".formatted(scheme, Ports.HOST, port, name);
  }

  @Override
  public String toString() {
    return user + "@" + url();
  }
}
