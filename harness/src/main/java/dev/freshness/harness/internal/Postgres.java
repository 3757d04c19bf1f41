package dev.freshness.harness.internal;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.UUID;

/**
 * A real PostgreSQL server on loopback, with its data in a temporary directory. Neither outlives
 * the JVM, however that ends.
 *
 * <p>Replication slots belong to the server, not to a database: sources that share a server need
 * different names.
 */
public final class Postgres implements AutoCloseable {
  /** Stands for the binaries that come with this module, which on Linux for ARM are those of 17. */
  public static final int DEFAULT_VERSION = 14;

  private static final String SUPERUSER = "postgres";
  private static final Map<String, String> DEFAULTS =
      Map.of(
          "listen_addresses", "127.0.0.1",
          "unix_socket_directories", "",
          "wal_level", "logical",
          "max_replication_slots", "64",
          "max_wal_senders", "64",
          "max_connections", "200",
          // The data is thrown away, and SCRAM costs tens of milliseconds for each connection.
          "fsync", "off",
          "password_encryption", "md5");

  private final PostgresCluster cluster;
  private final String password;
  private final Map<String, String> settings;
  private final int port = Ports.free();
  private final Thread shutdownHook = new Thread(this::destroy, "postgres-shutdown");

  private Postgres(PostgresCluster cluster, String password, Map<String, String> settings) {
    this.cluster = cluster;
    this.password = password;
    this.settings = settings;
    Runtime.getRuntime().addShutdownHook(shutdownHook);
  }

  /** Starts the default version with {@code wal_level=logical}. */
  public static Postgres start() {
    return start(DEFAULT_VERSION, Map.of());
  }

  /**
   * Starts a server, and returns once it accepts connections.
   *
   * @param settings override those in {@code postgresql.conf}, and {@code wal_level=logical}
   */
  public static Postgres start(int version, Map<String, String> settings) {
    Map<String, String> all = new LinkedHashMap<>(DEFAULTS);
    all.putAll(settings);
    try {
      PostgresCluster cluster = new PostgresCluster(PostgresBinaries.bin(version));
      Postgres server = new Postgres(cluster, UUID.randomUUID().toString(), all);
      return server.launch(() -> cluster.initialise(SUPERUSER, server.password));
    } catch (IOException e) {
      throw new UncheckedIOException("cannot start PostgreSQL: " + e.getMessage(), e);
    }
  }

  /**
   * Starts a streaming replica that applies each commit {@code delay} after it was made. This
   * server is stopped for a moment, as the packaged binaries lack {@code pg_basebackup}.
   */
  public Postgres startReplica(Duration delay) {
    Map<String, String> all = new LinkedHashMap<>(settings);
    all.put("recovery_min_apply_delay", delay.toMillis() + "ms");
    all.put(
        "primary_conninfo",
        "host=127.0.0.1 port=%d user=%s password=%s".formatted(port, SUPERUSER, password));
    try {
      PostgresCluster copy = new PostgresCluster(cluster.bin());
      return new Postgres(copy, password, all)
          .launch(
              () -> {
                stop();
                copy.copy(cluster);
                resume();
                copy.write(copy.data().resolve("standby.signal"), "");
              });
    } catch (IOException e) {
      throw new UncheckedIOException("cannot start a replica: " + e.getMessage(), e);
    }
  }

  public int port() {
    return port;
  }

  /**
   * Creates a database, and a role of the same name that owns it and may replicate but is no
   * superuser.
   */
  public PostgresDatabase createDatabase(String name) {
    String quoted = '"' + name.replace("\"", "\"\"") + '"';
    String secret = UUID.randomUUID().toString();
    superuser("postgres")
        .execute(
            "CREATE ROLE %s LOGIN REPLICATION PASSWORD '%s'".formatted(quoted, secret),
            "CREATE DATABASE %s OWNER %s".formatted(quoted, quoted));
    return new PostgresDatabase(port, name, name, secret);
  }

  /** Returns the named database as the superuser sees it. {@code postgres} always exists. */
  public PostgresDatabase superuser(String database) {
    return new PostgresDatabase(port, database, SUPERUSER, password);
  }

  /** Shuts down cleanly, ending all sessions. */
  public void stop() {
    control("stop", "fast");
  }

  /** Stops without a checkpoint, so that the next start runs crash recovery. */
  public void crash() {
    control("stop", "immediate");
  }

  /** Starts a stopped server again, on the same port. */
  public void resume() {
    control("start", "fast");
  }

  public void restart() {
    stop();
    resume();
  }

  /** Restarts on a new timeline, as a standby that is promoted in a fail-over does. */
  public void failOver() {
    stop();
    try {
      cluster.write(cluster.data().resolve("standby.signal"), "");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    resume();
    promote();
  }

  /** Makes a replica a primary. */
  public void promote() {
    control("promote", "fast");
  }

  /** Returns once new sessions, and the process that tells commits to wait, have the setting. */
  public void set(String name, String value) {
    PostgresDatabase admin = superuser("postgres");
    admin.execute(
        "ALTER SYSTEM SET %s = '%s'".formatted(name, value.replace("'", "''")),
        "SELECT pg_reload_conf()");
    Waits.until(name + " to be " + value, () -> value.equals(admin.query("SHOW " + name)));
    admin.execute("CHECKPOINT");
  }

  /** Returns all that the server has logged. */
  public String log() {
    try {
      return cluster.log();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Stops the server and removes its data. */
  @Override
  public void close() {
    destroy();
    try {
      Runtime.getRuntime().removeShutdownHook(shutdownHook);
    } catch (IllegalStateException expected) {
      // The JVM is already shutting down.
    }
  }

  private interface Preparation {
    void run() throws IOException;
  }

  private Postgres launch(Preparation fillDataDirectory) throws IOException {
    try {
      fillDataDirectory.run();
      StringBuilder conf = new StringBuilder("port = " + port + "\n");
      settings.forEach(
          (name, value) -> conf.append(name + " = '" + value.replace("'", "''") + "'\n"));
      cluster.write(cluster.data().resolve("postgresql.auto.conf"), conf.toString());
      cluster.control("start", "fast");
      return this;
    } catch (IOException | RuntimeException e) {
      close();
      throw e;
    }
  }

  private void control(String action, String mode) {
    try {
      cluster.control(action, mode);
    } catch (IOException e) {
      throw new UncheckedIOException(e.getMessage(), e);
    }
  }

  private void destroy() {
    try {
      cluster.destroy();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
