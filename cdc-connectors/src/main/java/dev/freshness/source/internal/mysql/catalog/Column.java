package dev.freshness.source.internal.mysql.catalog;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A column, as {@code information_schema} has it.
 *
 * @param position its place in the log's rows, from 0
 * @param type such as {@code int}
 * @param fullType such as {@code int(10) unsigned}
 * @param collation null unless it holds text
 * @param extra tells whether it is generated
 */
public record Column(
    String name,
    int position,
    String type,
    String fullType,
    @Nullable String collation,
    String extra) {
  private static final Pattern LABEL = Pattern.compile("'((?:[^']|'')*+)'");

  /** Its value is computed when it is read, so the log's may be another or none. */
  public boolean isVirtual() {
    return extra.contains("VIRTUAL");
  }

  public boolean isGenerated() {
    return isVirtual() || extra.contains("STORED");
  }

  /** Returns the character set, such as {@code utf8mb4}; empty unless it holds text. */
  String charset() {
    return collation == null ? "" : collation.replaceFirst("_.*", "");
  }

  /** Returns the labels of an ENUM or a SET, or null if the catalog may have garbled one. */
  @Nullable List<String> labels() {
    if (fullType.contains("?") || fullType.contains("\\")) {
      return null;
    }
    List<String> labels = new ArrayList<>();
    for (Matcher label = LABEL.matcher(fullType); label.find(); ) {
      labels.add(label.group(1).replace("''", "'"));
    }
    return labels;
  }
}
