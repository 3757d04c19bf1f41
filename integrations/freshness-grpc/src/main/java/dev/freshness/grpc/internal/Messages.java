package dev.freshness.grpc.internal;

import dev.freshness.response.internal.Digest;
import io.grpc.Attributes;
import io.grpc.Grpc;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.security.cert.CertificateEncodingException;
import javax.net.ssl.SSLPeerUnverifiedException;
import javax.net.ssl.SSLSession;

/** The parts of a call as bytes. */
final class Messages {
  private Messages() {}

  static byte[] bytes(InputStream message) {
    try (message) {
      return message.readAllBytes();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static Digest digest(byte[] message) {
    return Digest.builder().add(message).build();
  }

  /** Returns the certificate that a server call's client showed; empty if it showed none. */
  static byte[] clientCertificate(Attributes call) {
    SSLSession session = call.get(Grpc.TRANSPORT_ATTR_SSL_SESSION);
    try {
      return session == null ? new byte[0] : session.getPeerCertificates()[0].getEncoded();
    } catch (SSLPeerUnverifiedException e) {
      return new byte[0];
    } catch (CertificateEncodingException e) {
      throw new IllegalStateException("a verified certificate cannot be encoded", e);
    }
  }
}
