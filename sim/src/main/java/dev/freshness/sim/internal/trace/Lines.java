package dev.freshness.sim.internal.trace;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.github.luben.zstd.ZstdInputStream;
import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.util.Arrays;
import java.util.zip.GZIPInputStream;
import org.jspecify.annotations.Nullable;

/** The lines of a text, whatever its compression, encoding and line ends. */
final class Lines implements Closeable {
  static final int LONGEST = 1 << 16;

  private static final Charset WINDOWS_1252 = Charset.forName("windows-1252");

  private final Reader reader;
  private final boolean eightBit;
  private final char[] buffer = new char[2 * LONGEST];
  private int start;
  private int end;
  private boolean afterCarriageReturn;
  private long number;
  private long firstLegacyLine;

  Lines(InputStream source) throws IOException {
    InputStream in = decompressed(new BufferedInputStream(source, LONGEST));
    Charset charset = charset(head(in));
    eightBit = charset.equals(ISO_8859_1);
    reader = new InputStreamReader(in, charset.newDecoder());
  }

  /** Returns the number of the line that was returned last, or that could not be. */
  long number() {
    return number;
  }

  @Nullable String next() throws IOException {
    number++;
    int length = 0;
    int allBits = 0;
    while (start + length < end || fill()) {
      char c = buffer[start + length];
      boolean endsPreviousLine = afterCarriageReturn && c == '\n';
      afterCarriageReturn = c == '\r';
      if (endsPreviousLine) {
        start++;
      } else if (c == '\n' || c == '\r') {
        return take(length, 1, allBits);
      } else if (c == 0) {
        throw new TraceException("holds a zero byte, so this is not a text file");
      } else if (++length > LONGEST) {
        throw new TraceException("the line is longer than " + LONGEST + " characters");
      } else {
        allBits |= c;
      }
    }
    return length == 0 ? null : take(length, 0, allBits);
  }

  private boolean fill() throws IOException {
    System.arraycopy(buffer, start, buffer, 0, end - start);
    end -= start;
    start = 0;
    int count = reader.read(buffer, end, buffer.length - end);
    end += Math.max(0, count);
    return count > 0;
  }

  private String take(int length, int terminator, int allBits) {
    String line = new String(buffer, start, length);
    start += length + terminator;
    if (allBits < 0x80) {
      return line;
    }
    // Files that were joined together have a byte-order mark on other lines than the first.
    return (eightBit ? asUtf8(line) : line).replace("\uFEFF", "");
  }

  /** Decodes UTF-8, and each byte that is none as Windows-1252, which leaves the rest intact. */
  private String asUtf8(String line) {
    ByteBuffer bytes = ISO_8859_1.encode(line);
    CharBuffer text = CharBuffer.allocate(line.length());
    CharsetDecoder decoder = UTF_8.newDecoder();
    while (decoder.decode(bytes, text, true).isError()) {
      firstLegacyLine = firstLegacyLine == 0 ? number : firstLegacyLine;
      byte stray = bytes.get();
      char legacy = new String(new byte[] {stray}, WINDOWS_1252).charAt(0);
      // Five bytes mean nothing there, and must still differ from each other.
      text.put(legacy == '\uFFFD' ? (char) (stray & 0xff) : legacy);
    }
    return text.flip().toString();
  }

  /** Returns the number of the first line that was not UTF-8, or 0. */
  long firstLegacyLine() {
    return firstLegacyLine;
  }

  private static InputStream decompressed(InputStream in) throws IOException {
    int magic = head(in);
    if (magic >>> 16 == 0x1f8b) {
      return new BufferedInputStream(new GZIPInputStream(in, LONGEST));
    }
    boolean skippableFrame = (magic & 0xf0ffffff) == 0x502a4d18;
    if (magic == 0x28b52ffd || skippableFrame) {
      return new BufferedInputStream(new ZstdInputStream(in).setLongMax(31));
    }
    if (magic == 0x504b0304) {
      throw new TraceException("is a zip archive or a workbook; unpack it, or save it as CSV");
    }
    if (magic == 0xfd377a58 || magic >>> 8 == 0x425a68) {
      throw new TraceException("is compressed with xz or bzip2; use gzip or zstd, or unpack it");
    }
    return in;
  }

  /** Goes by the byte-order mark, or by the zero bytes of a first character that is ASCII. */
  private static Charset charset(int head) {
    if (head == 0) {
      return ISO_8859_1;
    }
    if (head >>> 16 == 0 || (head & 0xffff) == 0) {
      return Charset.forName(head >>> 16 == 0 ? "UTF-32BE" : "UTF-32LE");
    }
    if (head >>> 16 == 0xfeff || head >>> 24 == 0) {
      return UTF_16BE;
    }
    return head >>> 16 == 0xfffe || (head >>> 16 & 0xff) == 0 ? UTF_16LE : ISO_8859_1;
  }

  /** Returns the next four bytes without taking them, padded with spaces. */
  private static int head(InputStream in) throws IOException {
    byte[] head = new byte[4];
    Arrays.fill(head, (byte) ' ');
    in.mark(head.length);
    in.readNBytes(head, 0, head.length);
    in.reset();
    return ByteBuffer.wrap(head).getInt();
  }

  @Override
  public void close() throws IOException {
    reader.close();
  }
}
