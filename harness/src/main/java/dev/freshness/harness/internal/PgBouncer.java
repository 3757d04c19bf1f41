package dev.freshness.harness.internal;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Debian's PgBouncer on loopback, with one session on the server for all its clients. */
public final class PgBouncer implements AutoCloseable {
  private static final String PROGRAM = "/usr/sbin/pgbouncer";
  private static final String SETTINGS =
      """
      [databases]
      %s = host=127.0.0.1 port=%d user=%s password=%s
      [pgbouncer]
      listen_addr = 127.0.0.1
      listen_port = %d
      unix_socket_dir =
      auth_type = any
      pool_mode = %s
      default_pool_size = 1
      ignore_startup_parameters = extra_float_digits
      """;

  private final PostgresDatabase pooled;
  private final ChildProcess process;

  private PgBouncer(PostgresDatabase pooled, ChildProcess process) {
    this.pooled = pooled;
    this.process = process;
  }

  /** Starts it in front of the database, in the mode {@code session} or {@code transaction}. */
  public static PgBouncer start(PostgresDatabase direct, String mode) throws IOException {
    int port = Ports.free();
    Path file = Files.createTempFile("freshness-pgbouncer-", ".ini");
    try {
      Files.writeString(
          file,
          SETTINGS.formatted(
              direct.name(), direct.port(), direct.user(), direct.password(), port, mode));
      List<String> command = new ArrayList<>(List.of(PROGRAM, file.toString()));
      if (Files.getAttribute(file, "unix:uid").equals(0)) {
        // It refuses to run as root.
        command.add(1, "--user=nobody");
      }
      ChildProcess process = ChildProcess.start(command, Map.of());
      process.await("PgBouncer", () -> process.output().contains("process up"));
      return new PgBouncer(
          new PostgresDatabase(port, direct.name(), direct.user(), direct.password()), process);
    } finally {
      Files.delete(file);
    }
  }

  /** Returns the database as it is reached through the pooler. */
  public PostgresDatabase database() {
    return pooled;
  }

  @Override
  public void close() {
    process.close();
  }
}
