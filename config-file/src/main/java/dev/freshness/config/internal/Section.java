package dev.freshness.config.internal;

import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;

/** A mapping in a file. */
public final class Section {
  private final Place place;
  private final Map<String, Value> entries;

  Section(Place place, Map<String, Value> entries) {
    this.place = place;
    this.entries = entries;
  }

  /** Refuses any key but these. */
  public Section allow(List<String> keys) {
    entries.forEach(
        (key, value) -> {
          if (!keys.contains(key)) {
            throw value.mistake(
                "unknown key; "
                    + suggestion(key, keys)
                    + "the keys here are "
                    + String.join(", ", keys));
          }
        });
    return this;
  }

  public Value required(String key) {
    return optional(key).orElseThrow(() -> mistake("the key \"" + key + "\" is missing"));
  }

  /** A key that stands there without a value is present, and is refused when it is read. */
  public Optional<Value> optional(String key) {
    return Optional.ofNullable(entries.get(key));
  }

  /** Returns the entries in the file's order, for a mapping whose keys the user chooses. */
  public Map<String, Value> entries() {
    return Collections.unmodifiableMap(entries);
  }

  /** Returns a mistake in the section as a whole, for the caller to throw. */
  public ConfigException mistake(String advice) {
    return place.mistake(advice);
  }

  private static String suggestion(String key, List<String> keys) {
    String typed = key.toLowerCase(Locale.ROOT).replace('_', '-');
    return keys.stream()
        .filter(known -> distance(typed, known) <= Math.max(2, known.length() / 4))
        .min(Comparator.comparingInt(known -> distance(typed, known)))
        .map(known -> "did you mean \"" + known + "\"? Otherwise, ")
        .orElse("");
  }

  /** Levenshtein's. */
  private static int distance(String from, String to) {
    int[] row = new int[to.length() + 1];
    for (int j = 0; j < row.length; j++) {
      row[j] = j;
    }
    for (int i = 0; i < from.length(); i++) {
      int diagonal = row[0]++;
      for (int j = 1; j < row.length; j++) {
        int replaced = diagonal + (from.charAt(i) == to.charAt(j - 1) ? 0 : 1);
        diagonal = row[j];
        row[j] = Math.min(replaced, Math.min(row[j], row[j - 1]) + 1);
      }
    }
    return row[to.length()];
  }
}
