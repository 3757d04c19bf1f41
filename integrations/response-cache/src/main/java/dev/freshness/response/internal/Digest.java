package dev.freshness.response.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;

/**
 * The SHA-256 of a request or a response. As a key it has a fixed size, and keeps no credentials in
 * memory.
 */
public record Digest(long a, long b, long c, long d) {
  public static Builder builder() {
    return new Builder();
  }

  /** Takes fields, each with its length, so that no two sequences of them run together. */
  public static final class Builder {
    private final MessageDigest sha;

    private Builder() {
      try {
        sha = MessageDigest.getInstance("SHA-256");
      } catch (NoSuchAlgorithmException e) {
        throw new AssertionError("every JDK has SHA-256", e);
      }
    }

    public Builder add(long number) {
      sha.update(ByteBuffer.allocate(Long.BYTES).putLong(number).array());
      return this;
    }

    public Builder add(byte[] bytes) {
      add(bytes.length);
      sha.update(bytes);
      return this;
    }

    public Builder add(String text) {
      return add(text.getBytes(UTF_8));
    }

    public Builder add(Digest other) {
      return add(other.a).add(other.b).add(other.c).add(other.d);
    }

    public Digest build() {
      ByteBuffer hash = ByteBuffer.wrap(sha.digest());
      return new Digest(hash.getLong(), hash.getLong(), hash.getLong(), hash.getLong());
    }
  }
}
