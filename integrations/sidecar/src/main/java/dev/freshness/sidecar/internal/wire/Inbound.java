package dev.freshness.sidecar.internal.wire;

import dev.freshness.response.internal.Digest;
import dev.freshness.response.internal.NeutralHeaders;
import java.security.cert.CertificateEncodingException;
import java.security.cert.X509Certificate;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import org.eclipse.jetty.http.HttpField;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.server.Request;

/** All of a request that can decide its response, whether it came from a client or from a peer. */
public final class Inbound {
  /** These are part of a key, but say where a request comes from and not who sends it. */
  private static final Set<String> NO_CREDENTIALS =
      Set.of(
          "content-type",
          "forwarded",
          "host",
          "origin",
          "x-forwarded-for",
          "x-forwarded-host",
          "x-forwarded-port",
          "x-forwarded-prefix",
          "x-forwarded-proto",
          "x-real-ip",
          "x-requested-with");

  public final String target;

  /** As they are forwarded. */
  public final HttpFields headers;

  /** Empty if the client showed none. */
  public final byte[] certificate;

  public final byte[] body;

  public Inbound(String target, HttpFields headers, byte[] certificate, byte[] body) {
    this.target = target;
    this.headers = headers;
    this.certificate = certificate;
    this.body = body;
  }

  public static byte[] certificateOf(Request request) {
    X509Certificate[] chain =
        request.getAttribute(EndPoint.SslSessionData.ATTRIBUTE)
                instanceof EndPoint.SslSessionData session
            ? session.peerCertificates()
            : null;
    try {
      return chain != null && chain.length > 0 ? chain[0].getEncoded() : new byte[0];
    } catch (CertificateEncodingException e) {
      throw new IllegalStateException("a verified certificate cannot be encoded", e);
    }
  }

  public String path() {
    int mark = target.indexOf('?');
    return mark < 0 ? target : target.substring(0, mark);
  }

  /** Who asks for what, as far as the cache may tell. */
  public record Identity(Digest key, boolean hasCredentials) {}

  public Identity identity(NeutralHeaders neutral) {
    List<HttpField> keyed =
        headers.stream()
            .filter(
                field ->
                    field.getHeader() == HttpHeader.HOST
                        || !neutral.contains(field.getLowerCaseName()))
            .sorted(Comparator.comparing(HttpField::getLowerCaseName))
            .toList();
    Digest.Builder key = Digest.builder().add(target).add(certificate).add(body);
    keyed.forEach(field -> key.add(field.getLowerCaseName()).add(field.getValue()));
    return new Identity(
        key.build(),
        keyed.stream().anyMatch(field -> !NO_CREDENTIALS.contains(field.getLowerCaseName())));
  }
}
