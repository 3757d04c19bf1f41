package dev.freshness.sidecar.internal.wire;

import java.util.concurrent.CompletionException;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What goes wrong in the sidecar itself. */
public final class Failures {
  private static final Logger log = LoggerFactory.getLogger(Failures.class);

  private Failures() {}

  public static Throwable unwrap(Throwable failure) {
    return failure instanceof CompletionException && failure.getCause() != null
        ? failure.getCause()
        : failure;
  }

  /** Leaves out the message, which may quote the request. */
  public static void report(Throwable cause) {
    log.error(
        "A request failed with {} at {}",
        cause.getClass().getName(),
        Stream.of(cause.getStackTrace()).limit(4).toList());
  }
}
