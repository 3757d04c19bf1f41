package dev.freshness.cli.internal;

/** The exit statuses of every command. */
public final class ExitStatus {
  public static final int SUCCESS = 0;

  /** A failure, or a failed check. */
  public static final int FAILURE = 1;

  /** Wrong usage, configuration or input. */
  public static final int BAD_INPUT = 2;

  private ExitStatus() {}
}
