package dev.freshness.sql.internal.driver;

import java.security.SecureRandom;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Finds the driver under a connection. */
public final class Wires {
  private static final Logger log = LoggerFactory.getLogger(Wires.class);

  private interface Finder {
    @Nullable Wire find(Connection connection) throws SQLException;
  }

  private static final List<Finder> FINDERS = finders();

  /** Starts anywhere, as another class loader's copy of this class may share a pool. */
  private static final AtomicInteger SEALS = new AtomicInteger(new SecureRandom().nextInt());

  private static final ClassValue<Boolean> PASSES_TEXT_ON =
      new ClassValue<>() {
        @Override
        protected Boolean computeValue(Class<?> type) {
          return Stream.of(
                  "org.postgresql.",
                  "org.mariadb.jdbc.",
                  "com.mysql.cj.",
                  "com.zaxxer.hikari.",
                  "org.apache.commons.dbcp2.",
                  "org.apache.tomcat.dbcp.",
                  "com.mchange.v2.c3p0.",
                  "io.agroal.")
              .anyMatch(type.getName()::startsWith);
        }
      };

  private Wires() {}

  /** Returns null unless the driver is one that is known, in a version that fits. */
  public static @Nullable Wire of(Connection connection) {
    try {
      for (Finder finder : FINDERS) {
        Wire wire = finder.find(connection);
        if (wire != null) {
          return wire;
        }
      }
    } catch (SQLException | RuntimeException | LinkageError e) {
      log.debug("Cannot reach the driver of a {}", connection.getClass().getName(), e);
    }
    return null;
  }

  /** Returns a seal of 15 bits that is not zero, and that no other wrapper is likely to have. */
  public static int newSeal() {
    return 1 + Math.floorMod(SEALS.getAndIncrement(), Short.MAX_VALUE);
  }

  /** Returns whether a statement that is not prepared is known to run the text that it is given. */
  public static boolean passesTextOn(Statement statement) {
    return PASSES_TEXT_ON.get(statement.getClass());
  }

  // Lambdas, unlike method references, load no wire's class before its driver is known to be there.
  @SuppressWarnings("UnnecessaryLambda")
  private static List<Finder> finders() {
    List<Finder> finders = new ArrayList<>();
    if (fits("org.postgresql.Driver", "PostgresWire")) {
      finders.add(connection -> PostgresWire.find(connection));
    }
    if (fits("org.mariadb.jdbc.Driver", "MariaDbWire")) {
      finders.add(connection -> MariaDbWire.find(connection));
    }
    if (fits("com.mysql.cj.jdbc.Driver", "MySqlWire")) {
      finders.add(connection -> MySqlWire.find(connection));
    }
    return List.copyOf(finders);
  }

  private static boolean fits(String driver, String wire) {
    ClassLoader loader = Wires.class.getClassLoader();
    try {
      Class.forName(driver, false, loader);
    } catch (ClassNotFoundException absent) {
      return false;
    }
    try {
      Class.forName(Wires.class.getPackageName() + "." + wire, true, loader);
      return true;
    } catch (ClassNotFoundException | LinkageError e) {
      log.warn("No query through {} is cached, as this version of it is not understood", driver, e);
      return false;
    }
  }
}
