package dev.freshness.sql.internal.text;

import java.util.Set;
import java.util.stream.Stream;

/** What a statement is for, as far as its keywords tell. */
public enum Verb {
  /** Reads, unless a function that it calls does more. */
  QUERY,
  /** Changes rows. */
  WRITE,
  /** Changes the session, and nothing else. */
  SETTING,
  /** Begins, ends or sets up a transaction. */
  TRANSACTION,
  /** Shows something, and changes nothing. */
  SHOW,
  /** Asks MySQL about the statement before it. */
  DIAGNOSTIC,
  /** May do anything, DDL included. */
  UNKNOWN;

  private static final Set<String> WRITES = Set.of("insert", "update", "delete", "merge");
  private static final Set<String> BEYOND_THE_SESSION =
      Set.of("statement", "password", "global", "persist", "persist_only", "default");
  private static final Set<String> TRANSACTION_SETTINGS =
      Set.of("transaction", "tx_isolation", "transaction_isolation", "autocommit");
  private static final Set<String> DIAGNOSTICS =
      Set.of("found_rows", "row_count", "warning_count", "error_count");

  public static Verb of(Tokens tokens) {
    int first = 0;
    while (tokens.get(first).is("(")) {
      first++;
    }
    if (tokens.has(";")) {
      return UNKNOWN;
    }
    boolean mySql = tokens.product() == Product.MYSQL;
    return switch (tokens.keyword(first)) {
      case "select", "with", "values", "table" -> ofQuery(tokens, mySql);
      case "insert", "update", "delete", "merge", "replace" -> WRITE;
      case "set", "reset", "discard", "use" -> ofSetting(tokens, mySql);
      case "begin", "commit", "end", "rollback", "abort", "savepoint", "release" ->
          tokens.has("prepared") ? UNKNOWN : TRANSACTION;
      case "start" -> tokens.get(1).is("transaction") ? TRANSACTION : UNKNOWN;
      case "show" ->
          mySql && (tokens.has("warnings") || tokens.has("errors"))
              ? DIAGNOSTIC
              : tokens.has("(") ? UNKNOWN : SHOW;
      case "get" -> mySql ? DIAGNOSTIC : UNKNOWN;
      default -> UNKNOWN;
    };
  }

  private static Verb ofQuery(Tokens tokens, boolean mySql) {
    for (int i = 0; i < tokens.size(); i++) {
      String word = tokens.keyword(i);
      boolean locks = tokens.get(i - 1).is("for") || tokens.get(i - 1).is("key");
      if (WRITES.contains(word) && !locks) {
        return WRITE;
      }
      if (mySql
          && DIAGNOSTICS.contains(tokens.get(i).word())
          && (tokens.get(i + 1).is("(") || tokens.get(tokens.startOfName(i) - 1).is("@"))) {
        return DIAGNOSTIC;
      }
    }
    return tokens.has("into") ? UNKNOWN : QUERY;
  }

  private static Verb ofSetting(Tokens tokens, boolean mySql) {
    if (tokens.has("(")
        || (mySql
            && (tokens.get(0).is("reset") || BEYOND_THE_SESSION.contains(tokens.keyword(1))))) {
      return UNKNOWN;
    }
    Stream<String> words = tokens.all().stream().map(Token::word);
    return words.anyMatch(TRANSACTION_SETTINGS::contains) ? TRANSACTION : SETTING;
  }
}
