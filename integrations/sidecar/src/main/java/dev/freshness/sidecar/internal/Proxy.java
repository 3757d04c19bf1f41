package dev.freshness.sidecar.internal;

import dev.freshness.response.internal.ResponseCache;
import java.io.IOException;
import java.util.Collection;

/** The sidecar's port, in one protocol. */
public interface Proxy extends AutoCloseable {
  /** Starts listening, and returns the port. */
  int start() throws IOException;

  /** Returns the cache of each route that has one. */
  Collection<? extends ResponseCache<?>> caches();

  @Override
  void close();
}
