package dev.freshness.agent;

import java.util.Arrays;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/**
 * The key of a binary column, alone or as a component of a record. A {@code byte[]} cannot be a
 * key, since it can be changed and is equal only to itself.
 */
public final class ByteKey {
  private final byte[] bytes;

  private ByteKey(byte[] bytes) {
    this.bytes = bytes;
  }

  /** Returns a key that holds a copy of the bytes. */
  public static ByteKey of(byte[] bytes) {
    return new ByteKey(bytes.clone());
  }

  /** Returns a copy of the bytes, as for {@code PreparedStatement.setBytes}. */
  public byte[] toByteArray() {
    return bytes.clone();
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof ByteKey key && Arrays.equals(bytes, key.bytes);
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(bytes);
  }

  /** Returns the bytes in hexadecimal. */
  @Override
  public String toString() {
    return HexFormat.of().formatHex(bytes);
  }
}
