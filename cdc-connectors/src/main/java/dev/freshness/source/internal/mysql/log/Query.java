package dev.freshness.source.internal.mysql.log;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A statement as the log holds it.
 *
 * @param text one character for each byte
 * @param database the session's; empty if it had none
 * @param reach every database that it used, also through views, triggers and functions; null unless
 *     the server says, as only MySQL does
 */
record Query(String text, String database, @Nullable Set<String> reach) {
  private static final int STATUS_OFFSET = 13;
  private static final int MAX_LISTED_DATABASES = 16;

  /** Thread, time, the database's length, error, the status's length; status, database, text. */
  static Query read(byte[] body, boolean compressed) throws IOException {
    int statusLength = ByteBuffer.wrap(body).order(LITTLE_ENDIAN).getChar(11);
    int databaseLength = Byte.toUnsignedInt(body[8]);
    int start = STATUS_OFFSET + statusLength + databaseLength + 1;
    byte[] text =
        compressed
            ? Compression.inflate(body, start)
            : Arrays.copyOfRange(body, start, body.length);
    return new Query(
        new String(text, ISO_8859_1),
        new String(body, STATUS_OFFSET + statusLength, databaseLength, UTF_8),
        reach(ByteBuffer.wrap(body, STATUS_OFFSET, statusLength)));
  }

  /** Each status variable is a code, and a value whose length depends on the code. */
  private static @Nullable Set<String> reach(ByteBuffer status) {
    while (status.hasRemaining()) {
      switch (status.get()) {
        case 0, 3, 10 -> skip(status, 4);
        case 1, 9 -> skip(status, 8);
        case 4 -> skip(status, 6);
        case 7, 8 -> skip(status, 2);
        case 5, 6 -> skip(status, Byte.toUnsignedInt(status.get()));
        case 11 -> {
          skip(status, Byte.toUnsignedInt(status.get()));
          skip(status, Byte.toUnsignedInt(status.get()));
        }
        case 12 -> {
          return names(status);
        }
        default -> {
          return null;
        }
      }
    }
    return null;
  }

  /**
   * A count, which is higher than the limit if the server cannot tell; then names that end in NUL.
   */
  private static @Nullable Set<String> names(ByteBuffer status) {
    int count = Byte.toUnsignedInt(status.get());
    if (count == 0 || count > MAX_LISTED_DATABASES) {
      return null;
    }
    String rest = UTF_8.decode(status).toString();
    Set<String> names = new HashSet<>(Arrays.asList(rest.split("\0", -1)).subList(0, count));
    return names.contains("") ? null : names;
  }

  private static void skip(ByteBuffer status, int bytes) {
    status.position(status.position() + bytes);
  }
}
