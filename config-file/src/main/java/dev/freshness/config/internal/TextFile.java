package dev.freshness.config.internal;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;

/** Reads a small text file as editors save it: UTF-8, 16 or 32, with any line ends. */
public final class TextFile {
  private static final int MAX_BYTES = 2 << 20;

  private TextFile() {}

  /** Returns the text, without a byte-order mark and with {@code \n} for each line end. */
  public static String read(Path file) {
    try (InputStream in = Files.newInputStream(file)) {
      byte[] bytes = in.readNBytes(MAX_BYTES + 1);
      if (bytes.length > MAX_BYTES) {
        throw new ConfigException(file + ": is larger than " + Units.formatBytes(MAX_BYTES));
      }
      return decode(file, bytes);
    } catch (NoSuchFileException e) {
      throw new ConfigException(file + ": no such file");
    } catch (AccessDeniedException e) {
      throw new ConfigException(file + ": permission denied");
    } catch (IOException e) {
      throw new ConfigException(file + ": cannot be read: " + e.getMessage());
    }
  }

  static String decode(Path file, byte[] bytes) {
    Charset charset = charset(bytes);
    CharBuffer chars = CharBuffer.allocate(bytes.length);
    boolean malformed = charset.newDecoder().decode(ByteBuffer.wrap(bytes), chars, true).isError();
    String text = chars.flip().toString().replace("\r\n", "\n").replace('\r', '\n');
    if (malformed) {
      throw new ConfigException(
          "%s:%d: is not valid %s; save the file as UTF-8"
              .formatted(file, lineAtEnd(text), charset));
    }
    return text.replaceFirst("^\uFEFF+", "");
  }

  static long lineAtEnd(String text) {
    return 1 + text.chars().filter(c -> c == '\n').count();
  }

  /** Goes by the byte-order mark, or by the zero bytes of a first character that is ASCII. */
  private static Charset charset(byte[] bytes) {
    if (bytes.length < 4) {
      return bytes.length == 2 && bytes[0] == (byte) 0xff ? UTF_16LE : UTF_8;
    }
    int head = ByteBuffer.wrap(bytes).getInt();
    if (head >>> 16 == 0) {
      return Charset.forName("UTF-32BE");
    }
    if ((head & 0xffff) == 0) {
      return Charset.forName("UTF-32LE");
    }
    if (head >>> 16 == 0xfeff || bytes[0] == 0) {
      return UTF_16BE;
    }
    return head >>> 16 == 0xfffe || bytes[1] == 0 ? UTF_16LE : UTF_8;
  }
}
