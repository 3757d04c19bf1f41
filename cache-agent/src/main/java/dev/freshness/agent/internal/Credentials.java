package dev.freshness.agent.internal;

import dev.freshness.agent.internal.tls.Handshake;
import dev.freshness.protocol.internal.Protocol;
import io.grpc.Metadata;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** How an agent proves who it is, and whom it trusts. */
record Credentials(
    @Nullable String token,
    boolean tls,
    @Nullable Path trustedCertificates,
    @Nullable Path certificateChain,
    @Nullable Path privateKey) {

  /**
   * Reads the files anew, so that a renewed certificate is used from the next connection on.
   *
   * @throws IllegalArgumentException if one cannot be used
   */
  Handshake handshake() {
    return tls
        ? Handshake.secure(trustedCertificates, certificateChain, privateKey)
        : Handshake.plaintext();
  }

  Metadata headers() {
    Metadata headers = new Metadata();
    if (token != null) {
      headers.put(Protocol.AUTHORIZATION, Protocol.BEARER + token);
    }
    return headers;
  }

  /** Fails now on files that could never work. Opens no connection. */
  void check() {
    var unused = handshake();
  }

  @Override
  public String toString() {
    return "Credentials";
  }
}
