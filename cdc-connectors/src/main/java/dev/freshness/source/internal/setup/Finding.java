package dev.freshness.source.internal.setup;

import dev.freshness.source.internal.Problem;
import java.util.List;

/**
 * One line of a report to an operator.
 *
 * @param subject such as "server" or "keyspace products"
 * @param statements the SQL that fixes it, without semicolons
 */
public record Finding(Level level, String subject, String message, List<String> statements) {
  /** A warning does not keep a keyspace from being served; a failure does. */
  public enum Level {
    OK,
    WARNING,
    FAILURE
  }

  public static Finding ok(String subject, String message) {
    return new Finding(Level.OK, subject, message, List.of());
  }

  public static Finding warning(String subject, String message, String... statements) {
    return new Finding(Level.WARNING, subject, message, List.of(statements));
  }

  public static Finding failure(String subject, Problem problem) {
    return new Finding(Level.FAILURE, subject, problem.cause(), problem.statements());
  }
}
