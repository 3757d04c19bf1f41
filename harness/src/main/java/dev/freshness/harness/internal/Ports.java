package dev.freshness.harness.internal;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.OverlappingFileLockException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;

/** Finds ports for servers that are stopped and started again. */
public final class Ports {
  public static final String HOST = "127.0.0.1";

  // Below the ephemeral range, so no outgoing connection takes a port while its server is down.
  private static final int FIRST = 12_000;
  private static final int LAST = 32_000;
  private static final int ATTEMPTS = 1_000;

  /** A port is taken by a lock on the byte of that number, which lasts as long as its JVM. */
  private static final FileChannel TAKEN = openLocks();

  /** A lock that has been collected no longer keeps this JVM from taking it again. */
  private static final List<FileLock> held = new ArrayList<>();

  private Ports() {}

  /** Returns a loopback port that is free now, and that no running JVM has been given before. */
  public static synchronized int free() {
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
      int port = ThreadLocalRandom.current().nextInt(FIRST, LAST);
      if (take(port) && canBind(port)) {
        return port;
      }
    }
    throw new IllegalStateException("no port is free between " + FIRST + " and " + LAST);
  }

  private static FileChannel openLocks() {
    try {
      return FileChannel.open(Binaries.cache("ports").resolve("lock"), CREATE, WRITE);
    } catch (IOException e) {
      throw new UncheckedIOException(e.getMessage(), e);
    }
  }

  private static boolean take(int port) {
    try {
      FileLock lock = TAKEN.tryLock(port, 1, false);
      return lock != null && held.add(lock);
    } catch (OverlappingFileLockException e) {
      return false;
    } catch (IOException e) {
      throw new UncheckedIOException(e.getMessage(), e);
    }
  }

  private static boolean canBind(int port) {
    try (ServerSocket probe = new ServerSocket(port, 1, InetAddress.getLoopbackAddress())) {
      return probe.isBound();
    } catch (IOException e) {
      return false;
    }
  }
}
