package dev.freshness.agent;

/**
 * A read found no value to return. The cause is the loader's checked exception, a {@link
 * java.util.concurrent.TimeoutException}, a {@link java.util.concurrent.RejectedExecutionException}
 * if too many loads were waiting, or an {@link InterruptedException}.
 */
public final class CacheLoadException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public CacheLoadException(String message, Throwable cause) {
    super(message, cause);
  }
}
