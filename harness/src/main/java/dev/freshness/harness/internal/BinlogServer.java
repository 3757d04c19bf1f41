package dev.freshness.harness.internal;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * A real MySQL or MariaDB server on loopback, with a binary log in row format and its data in a
 * temporary directory. Neither outlives the JVM, however that ends. The caller's module must depend
 * on MariaDB's driver.
 */
public abstract sealed class BinlogServer implements AutoCloseable permits MariaDb, MySql {
  private static final int NO_SUCH_SESSION = 1094;

  final Path home;
  final Path directory;

  /** MySQL takes at most 32 characters for replication. */
  final String rootPassword = UUID.randomUUID().toString().replace("-", "");

  private final String type;
  private final Janitor janitor;
  private final List<String> options;
  private final int port = Ports.free();
  private volatile @Nullable ChildProcess process;

  BinlogServer(String type, Path home, List<String> options) throws IOException {
    this.type = type;
    this.home = home;
    this.options = options;
    directory = Files.createTempDirectory("freshness-" + type + "-");
    janitor = new Janitor("{ rm -rf \"$1\" || { sleep 1; rm -rf \"$1\"; }; }", directory);
    Files.createDirectory(directory.resolve("data"));
  }

  /** Returns the server's binary, under {@link #home}. */
  abstract String binary();

  /** Returns the options that only this kind of server takes. */
  abstract List<String> ownOptions();

  /** Returns what a user of the broker is granted on all databases, as the docs advise. */
  public abstract String globalPrivileges();

  public final int port() {
    return port;
  }

  /**
   * Creates a database, and a user of the same name who may do anything in it and has the {@link
   * #globalPrivileges}, but nothing else.
   */
  public final BinlogDatabase createDatabase(String name) {
    String quoted = '`' + name.replace("`", "``") + '`';
    String secret = UUID.randomUUID().toString();
    root("mysql")
        .execute(
            "CREATE DATABASE " + quoted,
            "CREATE USER %s IDENTIFIED BY '%s'".formatted(quoted, secret),
            "GRANT ALL ON %s.* TO %s".formatted(quoted, quoted),
            "GRANT %s ON *.* TO %s".formatted(globalPrivileges(), quoted));
    return new BinlogDatabase(type, port, name, name, secret);
  }

  /** Returns the named database as root sees it. {@code mysql} always exists. */
  public final BinlogDatabase root(String database) {
    return new BinlogDatabase(type, port, database, "root", rootPassword);
  }

  /** Ends the sessions in which the user reads the binary log. */
  public final void endBinlogSessions(String user) {
    try (Connection connection = root("mysql").connect();
        Statement kill = connection.createStatement();
        PreparedStatement query =
            connection.prepareStatement(
                "SELECT id FROM information_schema.processlist"
                    + " WHERE command = 'Binlog Dump' AND user = ?")) {
      query.setString(1, user);
      for (ResultSet sessions = query.executeQuery(); sessions.next(); ) {
        try {
          kill.execute("KILL " + sessions.getLong(1));
        } catch (SQLException e) {
          if (e.getErrorCode() != NO_SUCH_SESSION) {
            throw e;
          }
        }
      }
    } catch (SQLException e) {
      throw new IllegalStateException(e.getMessage(), e);
    }
  }

  /** Makes this server replicate what the primary logs from now on. It stays writable. */
  public final void follow(BinlogServer primary) {
    try (Connection connection = primary.root("mysql").connect();
        Statement query = connection.createStatement();
        ResultSet end = query.executeQuery("SHOW MASTER STATUS")) {
      end.next();
      root("mysql")
          .execute(
              """
              CHANGE MASTER TO MASTER_HOST = '%s', MASTER_PORT = %d, MASTER_USER = 'root',
                MASTER_PASSWORD = '%s', MASTER_LOG_FILE = '%s', MASTER_LOG_POS = %d, MASTER_SSL = 0
              """
                  .formatted(
                      Ports.HOST,
                      primary.port,
                      primary.rootPassword,
                      end.getString(1),
                      end.getLong(2)),
              "START SLAVE");
    } catch (SQLException e) {
      throw new IllegalStateException(e.getMessage(), e);
    }
  }

  /** Returns the server's process, for its signals. */
  public final ChildProcess process() {
    return Objects.requireNonNull(process);
  }

  /** Shuts down cleanly, ending all sessions. */
  public final void stop() {
    process().stop();
  }

  /** Kills the server, so that the next start runs crash recovery. */
  public final void crash() {
    process().kill();
  }

  /** Starts a stopped server again, on the same port. The options hold until it stops. */
  public final void resume(String... moreOptions) {
    ChildProcess started = ChildProcess.start(command(List.of(moreOptions)), Map.of());
    process = started;
    started.await(
        type + " to accept connections",
        () -> started.output().contains("ready for connections") && answers());
  }

  public final void restart(String... moreOptions) {
    stop();
    resume(moreOptions);
  }

  /** Kills the server and removes its data. */
  @Override
  public final void close() {
    crash();
    janitor.run();
  }

  private boolean answers() {
    try (Connection connection = root("mysql").connect()) {
      return !connection.isClosed();
    } catch (SQLException e) {
      return false;
    }
  }

  final List<String> command(List<String> moreOptions) {
    List<String> command =
        new ArrayList<>(
            List.of(
                home.resolve(binary()).toString(),
                "--no-defaults",
                "--user=" + System.getProperty("user.name"),
                "--basedir=" + home,
                "--lc-messages-dir=" + home.resolve("share"),
                "--datadir=" + directory.resolve("data"),
                "--tmpdir=" + directory,
                "--socket=" + directory.resolve("socket"),
                "--port=" + port,
                "--bind-address=" + Ports.HOST,
                "--skip-name-resolve",
                "--log-bin=binlog",
                "--binlog-format=ROW",
                "--server-id=" + port,
                "--character-set-server=utf8mb4",
                // The data is thrown away, and making a certificate takes seconds.
                "--innodb-flush-log-at-trx-commit=2",
                "--skip-ssl"));
    command.addAll(ownOptions());
    command.addAll(options);
    command.addAll(moreOptions);
    return command;
  }
}
