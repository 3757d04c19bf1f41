package dev.freshness.harness.internal;

/** A database on an embedded {@link Postgres}, as one role sees it. */
public record PostgresDatabase(int port, String name, String user, String password)
    implements Database {
  @Override
  public String url() {
    return "jdbc:postgresql://127.0.0.1:" + port + "/" + name;
  }

  /** Returns the same database and role on a replica. */
  public PostgresDatabase on(Postgres replica) {
    return new PostgresDatabase(replica.port(), name, user, password);
  }

  @Override
  public String toString() {
    return user + "@" + url();
  }
}
