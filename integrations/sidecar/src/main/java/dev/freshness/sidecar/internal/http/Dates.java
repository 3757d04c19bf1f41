package dev.freshness.sidecar.internal.http;

import java.util.List;
import java.util.regex.Pattern;
import org.eclipse.jetty.http.HttpDateTime;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;

/** HTTP's dates. Jetty's parser is made for cookies, and finds a date in much that is none. */
final class Dates {
  private static final String TIME = "\\d\\d:\\d\\d:\\d\\d";

  /** The three forms of RFC 9110, section 5.6.7. */
  private static final Pattern FORMS =
      Pattern.compile(
          String.join(
              "|",
              "[a-z]{3}, \\d\\d [a-z]{3} \\d{4} " + TIME + " GMT",
              "[a-z]{6,9}, \\d\\d-[a-z]{3}-\\d\\d " + TIME + " GMT",
              "[a-z]{3} [a-z]{3} [ \\d]\\d " + TIME + " \\d{4}"),
          Pattern.CASE_INSENSITIVE);

  private Dates() {}

  /** Returns -1 for a date that is missing, malformed or given twice in different ways. */
  static long millis(HttpFields headers, HttpHeader name) {
    List<String> lines = headers.getValuesList(name).stream().distinct().toList();
    return lines.size() == 1 && FORMS.matcher(lines.get(0)).matches()
        ? HttpDateTime.parseToEpoch(lines.get(0))
        : -1;
  }
}
