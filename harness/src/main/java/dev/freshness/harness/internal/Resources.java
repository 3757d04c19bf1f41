package dev.freshness.harness.internal;

import java.util.Deque;
import java.util.concurrent.ConcurrentLinkedDeque;

/** Closes what it is given, latest first, and all of it even if some of it throws. */
public final class Resources implements AutoCloseable {
  private final Deque<AutoCloseable> open = new ConcurrentLinkedDeque<>();

  public <T extends AutoCloseable> T add(T resource) {
    open.push(resource);
    return resource;
  }

  @Override
  public void close() {
    IllegalStateException failure = null;
    for (AutoCloseable resource; (resource = open.poll()) != null; ) {
      try {
        resource.close();
      } catch (Exception e) {
        if (failure == null) {
          failure = new IllegalStateException(e.getMessage(), e);
        } else {
          failure.addSuppressed(e);
        }
      }
    }
    if (failure != null) {
      throw failure;
    }
  }
}
