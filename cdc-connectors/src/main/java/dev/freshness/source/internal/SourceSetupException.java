package dev.freshness.source.internal;

import org.jspecify.annotations.Nullable;

/** A mistake that retrying cannot mend. The message names the cause and the fix, and no secret. */
public final class SourceSetupException extends Exception {
  private static final long serialVersionUID = 1;

  public SourceSetupException(String message) {
    super(message);
  }

  public SourceSetupException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
