package dev.freshness.sidecar.internal;

import dev.freshness.response.internal.ResponseCache;
import dev.freshness.sidecar.internal.wire.Inbound;
import dev.freshness.sidecar.internal.wire.RouteQuery;
import java.io.IOException;
import java.util.Collection;
import org.jspecify.annotations.Nullable;

/** The sidecar's port, in one protocol. */
public interface Proxy extends AutoCloseable {
  /** Starts listening, and returns the port. */
  int start() throws IOException;

  /** Returns the cache of each route that has one. */
  Collection<? extends ResponseCache<?>> caches();

  /** Returns the query that a peer's request makes here, or null if no route caches it. */
  @Nullable RouteQuery query(Inbound inbound);

  @Override
  void close();
}
