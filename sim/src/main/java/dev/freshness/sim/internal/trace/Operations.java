package dev.freshness.sim.internal.trace;

import static dev.freshness.sim.internal.trace.TraceException.quote;

import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** What the words in a trace's column of operations mean, in any letter case. */
public final class Operations {
  enum Kind {
    READ,
    WRITE,
    SKIP
  }

  public static final Operations USUAL =
      new Operations(Map.of())
          .with(
              words("read r get gets get_lease mget hget hgetall head select lookup"),
              words(
                  "write w delete del set set_lease add replace cas append prepend incr decr mset"
                      + " hset hdel setex put post patch insert update upsert merge remove"),
              List.of());

  private final Map<String, Kind> kinds;

  private Operations(Map<String, Kind> kinds) {
    this.kinds = kinds;
  }

  private static List<String> words(String text) {
    return List.of(text.split(" ", -1));
  }

  /**
   * Returns these operations with more words, or with other meanings for some.
   *
   * @throws IllegalArgumentException if a word is given two meanings
   */
  public Operations with(List<String> reads, List<String> writes, List<String> skipped) {
    Map<String, Kind> given = new HashMap<>();
    put(given, reads, Kind.READ);
    put(given, writes, Kind.WRITE);
    put(given, skipped, Kind.SKIP);
    kinds.forEach(given::putIfAbsent);
    return new Operations(given);
  }

  private static void put(Map<String, Kind> kinds, List<String> words, Kind kind) {
    for (String word : words) {
      Kind other = kinds.put(word.strip().toLowerCase(Locale.ROOT), kind);
      if (other != null && other != kind) {
        throw new IllegalArgumentException("the operation " + quote(word) + " has two meanings");
      }
    }
  }

  boolean has(String word) {
    return kinds.containsKey(word.toLowerCase(Locale.ROOT));
  }

  Kind kindOf(String word) {
    Kind kind = kinds.get(word.toLowerCase(Locale.ROOT));
    if (kind == null) {
      throw new TraceException(
          ("the operation is %s; expected the likes of read, write, get or put. Say what it means"
                  + " with --read-ops, --write-ops or --skip-ops")
              .formatted(word.isEmpty() ? "empty" : quote(word)));
    }
    return kind;
  }
}
