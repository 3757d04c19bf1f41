package dev.freshness.sidecar.internal.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URLDecoder;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Splits paths, as long as every server would split them in the same way. */
public final class Segments {
  /** What some servers take for structure or decode again, and what malformed UTF-8 decodes to. */
  private static final String AMBIGUOUS = "/\\;%\uFFFD";

  private Segments() {}

  /**
   * Returns the decoded segments, or null if the origin might find another resource there than they
   * suggest. A slash at the end makes no segment.
   */
  public static @Nullable List<String> of(String rawPath) {
    if (!rawPath.startsWith("/")) {
      return null;
    }
    String[] raw = rawPath.split("/", -1);
    int end = raw[raw.length - 1].isEmpty() ? raw.length - 1 : raw.length;
    List<String> segments = new ArrayList<>();
    for (int i = 1; i < end; i++) {
      String segment;
      try {
        segment = URLDecoder.decode(raw[i].replace("+", "%2B"), UTF_8);
      } catch (IllegalArgumentException e) {
        return null;
      }
      if (!isPlain(segment)) {
        return null;
      }
      segments.add(segment);
    }
    return segments;
  }

  private static boolean isPlain(String segment) {
    return !segment.isEmpty()
        && !segment.equals(".")
        && !segment.equals("..")
        && segment.strip().length() == segment.length()
        && segment.chars().noneMatch(c -> Character.isISOControl(c) || AMBIGUOUS.indexOf(c) >= 0);
  }
}
