package dev.freshness.cli.internal;

/** An expected error: its message is printed on stderr, with no stack trace. */
public final class CommandException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final int status;

  private CommandException(String message, int status) {
    super(message);
    this.status = status;
  }

  /** The command could not do its work. */
  public static CommandException failure(String message) {
    return new CommandException(message, ExitStatus.FAILURE);
  }

  /** The usage, the configuration or the input is wrong. */
  public static CommandException badInput(String message) {
    return new CommandException(message, ExitStatus.BAD_INPUT);
  }

  int status() {
    return status;
  }
}
