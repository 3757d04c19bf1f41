package dev.freshness.sql.internal.catalog;

import java.sql.SQLException;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Answers about names, in bounded memory. No thread waits for another's question. */
final class Memo<V> {
  private static final int MAX_NAMES = 10_000;

  interface Question<V> {
    Map<String, V> ask(List<String> names) throws SQLException;
  }

  private final Map<String, V> answers = new ConcurrentHashMap<>();

  Map<String, V> getAll(Collection<String> names, Question<V> question) throws SQLException {
    Map<String, V> found = new HashMap<>();
    names.forEach(name -> found.computeIfAbsent(name, answers::get));
    List<String> missing =
        names.stream().filter(name -> !found.containsKey(name)).distinct().toList();
    if (!missing.isEmpty()) {
      Map<String, V> learned = question.ask(missing);
      if (answers.size() > MAX_NAMES) {
        answers.clear();
      }
      answers.putAll(learned);
      found.putAll(learned);
    }
    return found;
  }
}
