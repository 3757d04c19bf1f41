package dev.freshness.protocol.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.ZoneOffset.UTC;

import com.google.protobuf.ByteString;
import com.google.protobuf.CodedInputStream;
import com.google.protobuf.CodedOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.temporal.ChronoField;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * A key in the encoding that {@code Watch.key} specifies. Its parts are {@link Long}, {@link
 * String}, {@link UUID}, {@link LocalDate}, {@link LocalDateTime}, {@link Instant}, {@link Boolean}
 * and {@link ByteString} values; a key without parts stands for a whole table.
 */
public final class Key {
  /**
   * Two keys of one length, up to this, differ in their hashes if they differ at all: the bytes fit
   * one word, and each step of the hash can be undone.
   */
  public static final int SHORT_BYTES = Long.BYTES;

  private static final byte INTEGER = 1;
  private static final byte TEXT = 2;
  private static final byte UNIQUE_ID = 3;
  private static final byte DATE = 4;
  private static final byte TIMESTAMP = 5;
  private static final byte INSTANT = 6;
  private static final byte BOOLEAN = 7;
  private static final byte BYTES = 8;
  private static final long MICROS_PER_SECOND = 1_000_000;

  private final byte[] bytes;
  private final long hash;

  private Key(byte[] bytes) {
    this.bytes = bytes;
    this.hash = hash(bytes);
  }

  /**
   * Encodes the given parts.
   *
   * @throws IllegalArgumentException if a time is no whole 64-bit number of microseconds
   */
  public static Key of(Object... parts) {
    byte[] bytes = new byte[0];
    for (Object part : parts) {
      byte[] next = encode(part);
      bytes = bytes.length == 0 ? next : concat(bytes, next);
    }
    return new Key(bytes);
  }

  /** Takes over encoded bytes, unchecked. */
  public static Key wrap(byte[] bytes) {
    return new Key(bytes);
  }

  /**
   * Decodes the key.
   *
   * @throws IllegalArgumentException unless the bytes are exactly what {@link #of} would write
   */
  public List<Object> parts() {
    List<Object> parts = new ArrayList<>(2);
    CodedInputStream in = CodedInputStream.newInstance(bytes);
    try {
      while (!in.isAtEnd()) {
        int start = in.getTotalBytesRead();
        Object part = decode(in);
        // Two spellings of one key would let a change slip past its watch.
        byte[] canonical = encode(part);
        if (!Arrays.equals(canonical, 0, canonical.length, bytes, start, in.getTotalBytesRead())) {
          throw new IllegalArgumentException("malformed key: a varint is not in its shortest form");
        }
        parts.add(part);
      }
    } catch (IOException e) {
      throw new IllegalArgumentException("malformed key: a part is cut short or is not UTF-8", e);
    } catch (DateTimeException e) {
      // Not chained: its message holds the value.
      throw new IllegalArgumentException("malformed key: a date is out of range");
    }
    return parts;
  }

  /** Returns the encoded key itself, not a copy. */
  public byte[] bytes() {
    return bytes;
  }

  public ByteString toByteString() {
    return ByteString.copyFrom(bytes);
  }

  /** Returns a well-mixed hash that is the same in every process. */
  public long hash() {
    return hash;
  }

  /** Returns the {@link #hash()} of an encoded key. */
  public static long hash(byte[] bytes) {
    long h = bytes.length;
    long word = 0;
    for (int i = 0; i < bytes.length; i++) {
      word = word << 8 | (bytes[i] & 0xff);
      if (i % 8 == 7) {
        h = mix(h + word);
        word = 0;
      }
    }
    return mix(mix(h) + word);
  }

  /** The finaliser of SplitMix64. */
  private static long mix(long value) {
    long z = value + 0x9e3779b97f4a7c15L;
    z = (z ^ (z >>> 30)) * 0xbf58476d1ce4e5b9L;
    z = (z ^ (z >>> 27)) * 0x94d049bb133111ebL;
    return z ^ (z >>> 31);
  }

  private static byte[] encode(Object part) {
    if (part instanceof Long number) {
      return signed(INTEGER, number);
    }
    if (part instanceof String text) {
      byte[] utf8 = text.getBytes(UTF_8);
      return concat(tagged(TEXT, utf8.length), utf8);
    }
    if (part instanceof UUID id) {
      return ByteBuffer.allocate(17)
          .put(UNIQUE_ID)
          .putLong(id.getMostSignificantBits())
          .putLong(id.getLeastSignificantBits())
          .array();
    }
    if (part instanceof LocalDate date) {
      return signed(DATE, date.toEpochDay());
    }
    if (part instanceof LocalDateTime timestamp) {
      return signed(TIMESTAMP, micros(timestamp.toInstant(UTC)));
    }
    if (part instanceof Instant instant) {
      return signed(INSTANT, micros(instant));
    }
    if (part instanceof Boolean flag) {
      return tagged(BOOLEAN, flag ? 1 : 0);
    }
    if (part instanceof ByteString binary) {
      return concat(tagged(BYTES, binary.size()), binary.toByteArray());
    }
    throw new IllegalArgumentException("not a key part: " + part.getClass().getName());
  }

  private static long micros(Instant instant) {
    // An overflow, or a fraction of a microsecond, reads back as another instant.
    long micros =
        instant.getEpochSecond() * MICROS_PER_SECOND + instant.get(ChronoField.MICRO_OF_SECOND);
    if (!instant(micros).equals(instant)) {
      throw new IllegalArgumentException("a time is out of range, or finer than a microsecond");
    }
    return micros;
  }

  private static Instant instant(long micros) {
    return Instant.EPOCH.plus(micros, ChronoUnit.MICROS);
  }

  private static Object decode(CodedInputStream in) throws IOException {
    byte tag = in.readRawByte();
    return switch (tag) {
      case INTEGER -> in.readSInt64();
      case TEXT -> in.readStringRequireUtf8();
      case UNIQUE_ID ->
          new UUID(Long.reverseBytes(in.readFixed64()), Long.reverseBytes(in.readFixed64()));
      case DATE -> LocalDate.ofEpochDay(in.readSInt64());
      case TIMESTAMP -> LocalDateTime.ofInstant(instant(in.readSInt64()), UTC);
      case INSTANT -> instant(in.readSInt64());
      case BOOLEAN -> in.readBool();
      case BYTES -> in.readBytes();
      default -> throw new IllegalArgumentException("malformed key: unknown tag " + tag);
    };
  }

  private static byte[] signed(byte tag, long number) {
    return tagged(tag, CodedOutputStream.encodeZigZag64(number));
  }

  private static byte[] tagged(byte tag, long varint) {
    byte[] out = new byte[1 + CodedOutputStream.computeUInt64SizeNoTag(varint)];
    out[0] = tag;
    long rest = varint;
    for (int i = 1; i < out.length; i++, rest >>>= 7) {
      out[i] = (byte) (i < out.length - 1 ? rest | 0x80 : rest);
    }
    return out;
  }

  private static byte[] concat(byte[] head, byte[] tail) {
    byte[] all = Arrays.copyOf(head, head.length + tail.length);
    System.arraycopy(tail, 0, all, head.length, tail.length);
    return all;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Key key
        && hash == key.hash
        && bytes.length == key.bytes.length
        && (bytes.length <= SHORT_BYTES || Arrays.equals(bytes, key.bytes));
  }

  @Override
  public int hashCode() {
    return (int) hash;
  }

  /** Shows the key's parts, which are row values: keep it out of logs. */
  @Override
  public String toString() {
    return parts().toString();
  }
}
