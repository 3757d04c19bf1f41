package dev.freshness.cli.internal;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/**
 * Turns SIGTERM and SIGINT into a request to stop, so that a server closes what it has opened and
 * exits with its own status instead of the signal's.
 */
public final class StopSignal {
  /** Less than the 30 seconds after which Kubernetes kills a process. */
  private static final long GRACE_SECONDS = 25;

  private static final CompletableFuture<Integer> exitStatus = new CompletableFuture<>();

  private StopSignal() {}

  /**
   * Returns a future that completes when the process is told to stop. Call this before starting the
   * server, and only in a command that {@link Main#runAndExit} runs.
   */
  public static CompletableFuture<Void> install() {
    CompletableFuture<Void> requested = new CompletableFuture<>();
    Runnable hook =
        () -> {
          requested.complete(null);
          int status =
              exitStatus
                  .completeOnTimeout(ExitStatus.FAILURE, GRACE_SECONDS, TimeUnit.SECONDS)
                  .join();
          Runtime.getRuntime().halt(status);
        };
    Runtime.getRuntime().addShutdownHook(new Thread(hook, "freshness-stop"));
    return requested;
  }

  static void exit(int status) {
    exitStatus.complete(status);
    System.exit(status);
  }
}
