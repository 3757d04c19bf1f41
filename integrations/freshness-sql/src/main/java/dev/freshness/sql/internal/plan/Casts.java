package dev.freshness.sql.internal.plan;

import dev.freshness.sql.internal.text.Tokens;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;

/** Finds a statement's casts. */
final class Casts {
  /**
   * One cast, by the places of its tokens.
   *
   * @param type the last part of the type's name
   * @param operand the last part of what is cast, if that is one name or value; otherwise -1
   */
  record Cast(int type, int operand) {}

  private Casts() {}

  static List<Cast> of(Tokens tokens) {
    List<Cast> casts = new ArrayList<>();
    Deque<Integer> open = new ArrayDeque<>();
    for (int i = 0; i < tokens.size(); i++) {
      String word = tokens.keyword(i);
      if (word.equals("(")) {
        open.push(i);
      } else if (word.equals(")")) {
        open.poll();
      } else if (word.equals("::")) {
        boolean plain = !tokens.get(tokens.startOfName(i - 1) - 1).is("::");
        casts.add(new Cast(tokens.endOfName(i + 1), plain ? i - 1 : -1));
      } else if (word.equals("as") && !open.isEmpty()) {
        int start = open.element();
        if (tokens.get(start - 1).is("cast") || tokens.get(start - 1).is("treat")) {
          boolean plain = tokens.startOfName(i - 1) == start + 1;
          casts.add(new Cast(tokens.endOfName(i + 1), plain ? i - 1 : -1));
        }
      }
    }
    return casts;
  }
}
