package dev.freshness.harness.internal;

/** A database on an embedded {@link MariaDb}, as one user sees it. */
public record MariaDbDatabase(int port, String name, String user, String password)
    implements Database {
  @Override
  public String url() {
    return "jdbc:mariadb://" + Ports.HOST + ":" + port + "/" + name;
  }

  /** Returns the {@code source} section of a broker's file. */
  public String source() {
    return "source: {type: mariadb, url: \"%s\", user: %s, password: \"%s\"}\n"
        .formatted(url(), user, password);
  }

  @Override
  public String toString() {
    return user + "@" + url();
  }
}
