package dev.freshness.broker.internal.server;

import java.util.concurrent.ThreadFactory;

/** The broker's threads are daemons: whoever starts a broker decides how long it lives. */
final class Threads {
  private Threads() {}

  static ThreadFactory named(String name) {
    return task -> {
      Thread thread = new Thread(task, name);
      thread.setDaemon(true);
      return thread;
    };
  }
}
