package dev.freshness.system;

import dev.freshness.harness.internal.Postgres;
import dev.freshness.harness.internal.PostgresDatabase;
import java.util.concurrent.atomic.AtomicInteger;

/** One server for all tests in this JVM. A test that stops or reconfigures one starts its own. */
public final class SharedPostgres {
  private static final Postgres SERVER = Postgres.start();
  private static final AtomicInteger databases = new AtomicInteger();

  private SharedPostgres() {}

  public static Postgres server() {
    return SERVER;
  }

  /** Returns an empty database, whose name also suits a slot. */
  public static PostgresDatabase newDatabase() {
    return SERVER.createDatabase("test_" + databases.incrementAndGet());
  }
}
