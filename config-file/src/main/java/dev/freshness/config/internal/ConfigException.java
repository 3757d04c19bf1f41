package dev.freshness.config.internal;

/** A mistake in a file. The message says where it is and what would be right, and no secret. */
public final class ConfigException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public ConfigException(String message) {
    super(message);
  }
}
