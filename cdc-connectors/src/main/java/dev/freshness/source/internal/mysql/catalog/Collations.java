package dev.freshness.source.internal.mysql.catalog;

import dev.freshness.source.internal.mysql.server.Sql;
import java.sql.SQLException;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;

/**
 * Finds the fold that gives one spelling to all text that a collation holds equal. A language's own
 * collation has none: there, letters can count as one, as "aa" does in Danish, and the server does
 * not tell which.
 */
public final class Collations {
  /** Finds folds on one connection. */
  public interface Lookup {
    /**
     * Returns the fold of a collation that {@link #canFold} accepts.
     *
     * @param padded whether spaces at the end are to be ignored, whatever the collation
     */
    UnaryOperator<String> fold(String collation, boolean padded) throws SQLException;
  }

  private static final String CHARSET = "(?:utf8mb4|utf8mb3|utf8|latin1|ascii)_";
  private static final Pattern BINARY = Pattern.compile(CHARSET + "(?:nopad_|0900_)?bin");

  /** These weigh each character by itself. */
  private static final Pattern SIMPLE =
      Pattern.compile(CHARSET + "general_(?:nopad_|mysql500_)?ci|latin1_\\w+_c[is]");

  /** The Unicode Collation Algorithm, with its default table. */
  private static final Pattern UNICODE =
      Pattern.compile(
          CHARSET + "(?:unicode_(?:520_)?(?:nopad_)?ci|(?:uca1400|0900)_(?:nopad_)?a[is]_c[is])");

  private final Map<String, Weights> weights = new ConcurrentHashMap<>();

  static boolean canFold(String collation) {
    return isBinary(collation)
        || SIMPLE.matcher(collation).matches()
        || UNICODE.matcher(collation).matches();
  }

  static boolean isBinary(String collation) {
    return BINARY.matcher(collation).matches();
  }

  static boolean isNoPad(String collation) {
    return collation.contains("_nopad_") || collation.contains("_0900_");
  }

  /** What is read from the server is kept for later lookups. */
  public Lookup on(Sql sql) {
    return (collation, padded) -> {
      if (isBinary(collation)) {
        return isNoPad(collation) && !padded ? UnaryOperator.identity() : Collations::unpadded;
      }
      // Text that is equal with accents or case counted is also equal without.
      String coarsest = collation.replaceFirst("_a[is]_c[is]$", "_ai_ci");
      Weights known = weights.get(coarsest);
      if (known == null) {
        known = Weights.read(sql, coarsest, UNICODE.matcher(collation).matches());
        weights.put(coarsest, known);
      }
      return known::fold;
    };
  }

  private static String unpadded(String text) {
    int end = text.length();
    while (end > 0 && text.charAt(end - 1) == ' ') {
      end--;
    }
    return text.substring(0, end);
  }
}
