package dev.freshness.agent.internal;

import dev.freshness.protocol.internal.Protocol;
import io.grpc.ChannelCredentials;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.Metadata;
import io.grpc.TlsChannelCredentials;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** How an agent proves who it is, and whom it trusts. */
record Credentials(
    @Nullable String token,
    boolean tls,
    @Nullable Path trustedCertificates,
    @Nullable Path certificateChain,
    @Nullable Path privateKey) {

  /** Reads the files anew, so that a renewed certificate is used from the next connection on. */
  ChannelCredentials channel() throws IOException {
    if (!tls) {
      return InsecureChannelCredentials.create();
    }
    TlsChannelCredentials.Builder builder = TlsChannelCredentials.newBuilder();
    if (trustedCertificates != null) {
      builder.trustManager(trustedCertificates.toFile());
    }
    if (certificateChain != null && privateKey != null) {
      builder.keyManager(certificateChain.toFile(), privateKey.toFile());
    }
    return builder.build();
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
    if (!tls) {
      return;
    }
    try {
      var unused = Grpc.newChannelBuilder("localhost:1", channel());
    } catch (IOException | RuntimeException e) {
      throw new IllegalArgumentException(
          "the TLS files cannot be used; they must be PEM, with an unencrypted PKCS #8 key: "
              + e.getMessage(),
          e);
    }
  }

  @Override
  public String toString() {
    return "Credentials";
  }
}
