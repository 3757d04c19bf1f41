package dev.freshness.source.internal.mysql.catalog;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.freshness.source.internal.mysql.server.Sql;
import java.lang.Character.UnicodeScript;
import java.nio.ByteBuffer;
import java.sql.SQLException;
import java.text.Normalizer;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * What each character weighs in one collation, as the server itself says.
 *
 * <p>Text is equal if its weights are. A text's weights are those of its characters in turn, with
 * few exceptions; each weight that an exception can add, drop or move is ignored everywhere. That
 * merges some keys which the server tells apart, and never the reverse.
 */
final class Weights {
  private static final int PLANE = 0x1_0000;

  /** Planes 0 to 2. Beyond them, a character weighs nothing or is equal only to itself. */
  private static final int CHARACTERS = 3 * PLANE;

  /** Padding, what stands in for a character that does not fit, and the dots that join an l. */
  private static final String IGNORED = " \u00a0?\ufffd\u00b7\u0387";

  /**
   * The vowels of Thai, Lao, New Tai Lue and Tai Viet that sort after the consonant that follows.
   */
  private static final String LEADING_VOWELS =
      "\u0e40\u0e41\u0e42\u0e43\u0e44\u0ec0\u0ec1\u0ec2\u0ec3\u0ec4"
          + "\u19b5\u19b6\u19b7\u19ba\uaab5\uaab6\uaab9\uaabb\uaabc";

  private static final String DIGITS =
      IntStream.range(0, 256)
          .mapToObj(n -> "SELECT " + n + " n")
          .collect(Collectors.joining(" UNION ALL ", "(", ")"));

  /** Where each character's weights start in {@link #units}. */
  private final int[] starts;

  private final String units;
  private final BitSet ignored = new BitSet();

  private Weights(int[] starts, String units, boolean unicode) {
    this.starts = starts;
    this.units = units;
    ignore(IGNORED);
    if (unicode) {
      ignore(LEADING_VOWELS);
      IntStream.concat(IntStream.range(0x400, 0x1e00), IntStream.range(0x11000, 0x12000))
          .forEach(this::ignoreIfItsPartsJoin);
    }
  }

  /** The collation's name must be one that {@link Collations} knows. */
  static Weights read(Sql sql, String collation, boolean unicode) throws SQLException {
    String charset = collation.substring(0, collation.indexOf('_'));
    // Elsewhere, all characters beyond the first plane weigh as one that is ignored.
    boolean allPlanes = unicode && charset.equals("utf8mb4");
    int[] starts = new int[(allPlanes ? CHARACTERS : PLANE) + 1];
    StringBuilder units = new StringBuilder();
    for (int first = 0; first < starts.length - 1; first += PLANE) {
      String[] plane = readPlane(sql, charset, collation, first);
      for (int i = 0; i < PLANE; i++) {
        starts[first + i + 1] = units.append(plane[i]).length();
      }
    }
    return new Weights(starts, units.toString(), unicode);
  }

  private static String[] readPlane(Sql sql, String charset, String collation, int first)
      throws SQLException {
    boolean narrow = !charset.startsWith("utf8");
    List<Map.Entry<Integer, String>> rows =
        sql.list(
            """
            SELECT a.n * 256 + b.n, WEIGHT_STRING(CONVERT(
              CONVERT(UNHEX(LPAD(HEX(%d + a.n * 256 + b.n), 8, '0')) USING utf32)
              USING %s) COLLATE %s)
            FROM %s a, %s b WHERE %d + a.n NOT BETWEEN 216 AND 223
            """
                .formatted(first, charset, collation, DIGITS, DIGITS, first),
            row -> Map.entry(row.getInt(1), units(row.getBytes(2), narrow)));
    int surrogates = first == 0 ? 0x800 : 0;
    if (rows.size() != PLANE - surrogates) {
      throw new SQLException("the server has not given all the weights of " + collation);
    }
    String[] plane = new String[PLANE];
    Arrays.fill(plane, "");
    rows.forEach(row -> plane[row.getKey()] = row.getValue());
    return plane;
  }

  private static String units(byte @Nullable [] weights, boolean narrow) throws SQLException {
    if (weights == null) {
      throw new SQLException("the server has given no weight for a character");
    }
    return narrow
        ? new String(weights, ISO_8859_1)
        : ByteBuffer.wrap(weights).asCharBuffer().toString();
  }

  /** Returns a hash of the text's weights. */
  String fold(String text) {
    long hash = 0;
    for (int at = 0; at < text.length(); ) {
      int character = text.codePointAt(at);
      at += Character.charCount(character);
      for (int i = start(character); i < start(character + 1); i++) {
        if (!ignored.get(units.charAt(i))) {
          hash = Long.rotateLeft((hash + units.charAt(i) + 1) * 0x9e3779b97f4a7c15L, 29);
        }
      }
    }
    return Long.toUnsignedString(hash, Character.MAX_RADIX);
  }

  /** Such parts, as a Cyrillic i and a breve, weigh together as the whole does. */
  private void ignoreIfItsPartsJoin(int character) {
    String whole = Character.toString(character);
    String parts = Normalizer.normalize(whole, Normalizer.Form.NFKD);
    if (parts.codePointCount(0, parts.length()) > 1
        && UnicodeScript.of(character) != UnicodeScript.LATIN
        && !weigh(whole).equals(weigh(parts))) {
      ignore(whole + parts);
    }
  }

  private void ignore(String text) {
    weigh(text).chars().forEach(ignored::set);
  }

  private String weigh(String text) {
    StringBuilder weights = new StringBuilder();
    text.codePoints().forEach(c -> weights.append(units, start(c), start(c + 1)));
    return weights.toString();
  }

  private int start(int character) {
    return starts[Math.min(character, starts.length - 1)];
  }
}
