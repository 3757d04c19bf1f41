package dev.freshness.broker.internal.access;

import static dev.freshness.protocol.internal.Protocol.BEARER;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** A token, kept as its digest. Comparing two takes the same time whatever they hold. */
public final class Secret {

  private final byte[] digest;

  private Secret(byte[] digest) {
    this.digest = digest;
  }

  public static Secret of(String token) {
    try {
      return new Secret(MessageDigest.getInstance("SHA-256").digest(token.getBytes(UTF_8)));
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError("every JDK has SHA-256", e);
    }
  }

  /** Returns the token of an {@code authorization} header, or one that matches no real token. */
  public static Secret ofBearer(@Nullable String header) {
    boolean bearer = header != null && header.regionMatches(true, 0, BEARER, 0, BEARER.length());
    return of(header != null && bearer ? header.substring(BEARER.length()).strip() : "");
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Secret secret && MessageDigest.isEqual(digest, secret.digest);
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(digest);
  }

  @Override
  public String toString() {
    return "Secret";
  }
}
