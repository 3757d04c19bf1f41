package dev.freshness.source.internal.mysql.catalog;

import dev.freshness.source.internal.mysql.server.TableName;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A foreign key, from the child's side. */
record ForeignKey(
    List<String> columns,
    TableName parent,
    List<String> parentColumns,
    Effect onDelete,
    Effect onUpdate) {

  /** What a change to the parent's row does to the child's. */
  enum Effect {
    NONE,
    UPDATE,
    DELETE
  }

  private static final String NAME = "`(?:[^`]++|``)*+`";
  private static final String NAMES = "\\(((?:" + NAME + "[, ]*+)++)\\)";
  private static final String ACTION = "(CASCADE|SET NULL|SET DEFAULT|NO ACTION|RESTRICT)";
  private static final Pattern ONE_NAME = Pattern.compile(NAME);

  /** Names and strings are matched too, so that nothing inside one is taken for a key. */
  private static final Pattern TOKEN =
      Pattern.compile(
          String.join(
              "|",
              NAME,
              "'(?:[^'\\\\]++|\\\\.)*+'",
              "FOREIGN KEY %2$s REFERENCES (?:(%1$s)\\.)?(%1$s) ?%2$s(?: ON DELETE %3$s)?(?: ON UPDATE %3$s)?"
                  .formatted(NAME, NAMES, ACTION),
              "(FOREIGN KEY)"),
          Pattern.DOTALL);

  /**
   * Reads the keys from the text of SHOW CREATE TABLE. MariaDB's {@code information_schema} hides
   * their actions from a user who may only SELECT.
   *
   * @throws IllegalArgumentException if one is in a form that is not known
   */
  static List<ForeignKey> parse(String definition, String database, boolean caselessNames) {
    List<ForeignKey> keys = new ArrayList<>();
    for (Matcher token = TOKEN.matcher(definition); token.find(); ) {
      if (token.group(7) != null) {
        throw new IllegalArgumentException("a foreign key cannot be read");
      }
      if (token.group(1) != null) {
        TableName parent =
            new TableName(
                token.group(2) == null ? database : TableName.unquote(token.group(2)),
                TableName.unquote(token.group(3)));
        keys.add(
            new ForeignKey(
                names(token.group(1)),
                parent.comparable(caselessNames),
                names(token.group(4)),
                effect(String.valueOf(token.group(5)), Effect.DELETE),
                effect(String.valueOf(token.group(6)), Effect.UPDATE)));
      }
    }
    return keys;
  }

  private static List<String> names(String list) {
    return ONE_NAME.matcher(list).results().map(name -> TableName.unquote(name.group())).toList();
  }

  private static Effect effect(String action, Effect ofCascade) {
    return switch (action) {
      case "CASCADE" -> ofCascade;
      case "SET NULL", "SET DEFAULT" -> Effect.UPDATE;
      default -> Effect.NONE;
    };
  }
}
