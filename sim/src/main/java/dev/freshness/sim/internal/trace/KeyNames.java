package dev.freshness.sim.internal.trace;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.freshness.protocol.internal.Key;
import java.text.Normalizer;
import java.util.regex.Pattern;

/** Gives one number to keys that look the same, though an editor has changed their characters. */
final class KeyNames {
  private static final Pattern SPACE = Pattern.compile("\\p{Zs}");

  /** A soft hyphen, a zero-width space, marks of direction and a word joiner. */
  private static final Pattern INVISIBLE = Pattern.compile("[\\u00ad\\u200b\\u200e\\u200f\\u2060]");

  private long mended;
  private long firstLine;

  long numberOf(String key, long line) {
    byte[] bytes = key.getBytes(UTF_8);
    if (bytes.length > key.length()) {
      String visible = INVISIBLE.matcher(SPACE.matcher(key).replaceAll(" ")).replaceAll("").strip();
      String usual = Normalizer.normalize(visible, Normalizer.Form.NFC);
      if (!usual.equals(key)) {
        firstLine = mended++ == 0 ? line : firstLine;
        bytes = usual.getBytes(UTF_8);
      }
    }
    return Key.hash(bytes);
  }

  void finish(Trace.Listener listener) {
    if (mended > 0) {
      listener.note(
          ("Rows whose key has a no-break space, an invisible character or a separate accent, and"
                  + " was taken for the key that looks the same: %s, the first at line %s.")
              .formatted(mended, firstLine));
    }
  }
}
