package dev.freshness.agent.internal.core.entry;

/**
 * Stops a mapper that reads a cache. An entry's parts are fixed by its load, so the mapped value
 * would never follow what was read. The row is loaded in its place, which records the read.
 */
public final class MapperReadException extends IllegalStateException {
  private static final long serialVersionUID = 1;

  public MapperReadException() {
    super("its onUpdate mapper reads a cache, so the row is loaded instead");
  }
}
