package dev.freshness.agent.internal.jdbc;

import static dev.freshness.agent.internal.key.KeyEncoder.plainName;

import java.util.List;

/** Matches Java's names to those of columns. */
final class Names {
  private Names() {}

  /**
   * Returns the index of the name, or else of the only one that differs from it by no more than
   * case and underscores.
   *
   * @param owner what has the names, for the error
   */
  static int indexOf(String wanted, List<String> names, Object owner) {
    int exact = names.indexOf(wanted);
    if (exact >= 0) {
      return exact;
    }
    List<String> alike =
        names.stream().filter(name -> plainName(name).equals(plainName(wanted))).toList();
    if (alike.size() != 1) {
      throw new IllegalStateException(
          "%s has %s named like %s; it has %s"
              .formatted(owner, alike.isEmpty() ? "nothing" : "more than one part", wanted, names));
    }
    return names.indexOf(alike.get(0));
  }
}
