package dev.freshness.source.internal;

import static java.util.stream.Collectors.joining;

import java.util.List;

/**
 * Something that keeps a database or a keyspace from being served.
 *
 * @param statements the SQL that fixes it, without semicolons; empty if the cause says what to do
 */
public record Problem(String cause, List<String> statements) {
  public static Problem of(String cause, String... statements) {
    return new Problem(cause, List.of(statements));
  }

  /** Returns the cause and the fix on one line. */
  public String message() {
    return statements.isEmpty()
        ? cause
        : statements.stream().collect(joining("; ", cause + ". Run: ", ";"));
  }
}
