package dev.freshness.harness.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * A temporary directory for one server, and the programs that run on it.
 *
 * <p>A small shell process waits for its standard input to close, and then stops the server and
 * removes the directory. So both go when the JVM does, even on {@code kill -9}.
 */
final class PostgresCluster {
  private static final String JANITOR =
      "trap '' INT TERM HUP; read line; \"$1\" stop -D \"$2/data\" -m immediate; rm -rf \"$2\"";
  private static final int NOBODY = 65534;

  private final Path bin;
  private final Path directory;

  /** PostgreSQL refuses to run as root. */
  private final List<String> asOwner;

  private final Process janitor;

  PostgresCluster(Path bin) throws IOException {
    this.bin = bin;
    directory = Files.createTempDirectory("freshness-db-");
    if (Files.getAttribute(directory, "unix:uid").equals(0)) {
      Files.setAttribute(directory, "unix:uid", NOBODY);
      asOwner =
          System.getProperty("os.name").startsWith("Mac")
              ? List.of("sudo", "-u", "#" + NOBODY)
              : List.of("setpriv", "--reuid=" + NOBODY, "--regid=" + NOBODY, "--clear-groups");
    } else {
      asOwner = List.of();
    }
    janitor =
        command("sh", "-c", JANITOR, "sh", program("pg_ctl"), directory.toString())
            .redirectOutput(Redirect.DISCARD)
            .start();
  }

  Path bin() {
    return bin;
  }

  Path data() {
    return directory.resolve("data");
  }

  void initialise(String superuser, String password) throws IOException {
    Path file = directory.resolve("password");
    write(file, password);
    run(
        program("initdb"),
        "--pgdata=" + data(),
        "--username=" + superuser,
        "--pwfile=" + file,
        "--auth=md5",
        "--encoding=UTF8",
        "--no-locale",
        "--no-sync");
  }

  /** Takes a copy of a cluster whose server is stopped. */
  void copy(PostgresCluster other) throws IOException {
    run("cp", "-Rp", other.data().toString(), data().toString());
  }

  void write(Path file, String content) throws IOException {
    Files.writeString(file, content);
    Files.setOwner(file, Files.getOwner(directory));
  }

  /** Runs {@code pg_ctl}, which waits until the action is complete. */
  void control(String action, String mode) throws IOException {
    Path log = directory.resolve("log");
    try {
      run(program("pg_ctl"), action, "-m", mode, "-t", "120", "-D", "data", "-l", log.toString());
    } catch (IOException e) {
      List<String> lines = Files.exists(log) ? Files.readAllLines(log) : List.of();
      List<String> tail = lines.subList(Math.max(0, lines.size() - 10), lines.size());
      throw new IOException(e.getMessage() + String.join("\n", tail), e);
    }
  }

  String log() throws IOException {
    return new String(Files.readAllBytes(directory.resolve("log")), UTF_8);
  }

  void destroy() throws IOException {
    janitor.getOutputStream().close();
    janitor.onExit().join();
  }

  private void run(String... words) throws IOException {
    Process process = command(words).start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    try {
      if (process.waitFor() != 0) {
        throw new IOException(words[0] + " failed:\n" + output);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted while waiting for " + words[0]);
    }
  }

  private ProcessBuilder command(String... words) {
    List<String> command = new ArrayList<>(asOwner);
    command.addAll(List.of(words));
    ProcessBuilder builder = new ProcessBuilder(command);
    builder.environment().keySet().removeIf(name -> name.startsWith("PG"));
    // On macOS the server refuses to start without a valid locale.
    builder.environment().put("LC_ALL", "C");
    return builder.directory(directory.toFile()).redirectErrorStream(true);
  }

  private String program(String name) {
    return bin.resolve(name).toString();
  }
}
