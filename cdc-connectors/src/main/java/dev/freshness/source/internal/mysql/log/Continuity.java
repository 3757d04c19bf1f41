package dev.freshness.source.internal.mysql.log;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Checks that each file and each transaction follows the one before. The server does not: once its
 * log has been reset, it finishes the deleted file and goes on with whichever has the next name.
 */
final class Continuity {
  private static final int ROTATE = 4;
  private static final int ROTATE_NAME_OFFSET = 8;
  private static final Set<Integer> BEGINNINGS = Set.of(33, 34, 42, 162);

  /** Marks an event that the server made up for this reader, and that is in no file. */
  private static final int ARTIFICIAL = 0x20;

  private boolean opened;

  /** The file that the last one's closing event names. */
  private @Nullable String announced;

  /** Whether {@link #end} is known, as it is from a file's first transaction on. */
  private boolean placed;

  /** The least offset at which the last event can end. Like the log's, it wraps at 4 GiB. */
  private int end;

  /**
   * Takes each event in turn.
   *
   * @param length of the whole event
   * @param next the offset after it. MariaDB gives none within a transaction, and leaves out
   *     events.
   */
  void follow(int type, int flags, int length, int next, byte[] body) throws IOException {
    boolean artificial = (flags & ARTIFICIAL) != 0;
    if (type == ROTATE) {
      String file = new String(body, ROTATE_NAME_OFFSET, body.length - ROTATE_NAME_OFFSET, UTF_8);
      if (artificial && opened && !file.equals(announced)) {
        throw new IOException("it goes on in " + file + ", which does not follow the last file");
      }
      opened = true;
      announced = artificial ? null : file;
      placed = false;
    } else if (BEGINNINGS.contains(type) && next != 0) {
      if (placed && next - length - end < 0) {
        throw new IOException("it has gone back to an earlier position");
      }
      placed = true;
      end = next;
    } else if (!artificial) {
      end += length;
    }
  }
}
