package dev.freshness.harness.internal;

import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.lang.ProcessBuilder.Redirect;

/**
 * A shell that runs one command when its standard input closes. So the command runs when this JVM
 * ends, even by {@code kill -9}.
 */
final class Janitor {
  private final Process shell;

  /** The command finds the argument in {@code $1}. */
  Janitor(String command, Object argument) {
    String script = "trap '' INT TERM HUP; read dismissed || " + command;
    try {
      shell =
          new ProcessBuilder("sh", "-c", script, "sh", argument.toString())
              .redirectErrorStream(true)
              .redirectOutput(Redirect.DISCARD)
              .start();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Runs the command now, and waits for it. */
  void run() {
    finish(new byte[0]);
  }

  /** Ends the shell without running the command. */
  void dismiss() {
    finish(new byte[] {'\n'});
  }

  private void finish(byte[] input) {
    try (OutputStream in = shell.getOutputStream()) {
      in.write(input);
    } catch (IOException expected) {
      // It has finished already.
    }
    shell.onExit().join();
  }
}
