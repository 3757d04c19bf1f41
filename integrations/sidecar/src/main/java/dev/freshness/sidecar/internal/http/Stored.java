package dev.freshness.sidecar.internal.http;

import dev.freshness.response.internal.CacheControl;
import dev.freshness.response.internal.Digest;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.List;
import org.eclipse.jetty.http.HttpField;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;

/** A whole response. */
final class Stored {
  private static final int FIELD_OVERHEAD_BYTES = 128;
  private static final HexFormat HEX = HexFormat.of();

  final int status;

  /** As the origin sent them. */
  final HttpFields headers;

  final byte[] body;

  /** Tells one representation from another. */
  final Digest content;

  final List<String> vary;

  /** What the request had in the headers that {@link #vary} names. */
  final Digest selector;

  /** When the origin made or last confirmed it, at the earliest. */
  final long bornNanos;

  /** The age at which it is no longer fresh. Set once, before it is stored. */
  long lifetimeNanos;

  Stored(int status, HttpFields headers, byte[] body, HttpFields request, long requestNanos) {
    this.status = status;
    this.headers = headers.asImmutable();
    this.body = body;
    content =
        Digest.builder()
            .add(status)
            .add(String.valueOf(headers.get(HttpHeader.CONTENT_TYPE)))
            .add(String.valueOf(headers.get(HttpHeader.CONTENT_ENCODING)))
            .add(String.valueOf(headers.get(HttpHeader.LOCATION)))
            .add(body)
            .build();
    vary = Fields.names(headers, HttpHeader.VARY);
    selector = select(request);
    bornNanos =
        requestNanos - CacheControl.ageNanos(headers.getValuesList(HttpHeader.AGE)).orElse(0);
  }

  Digest select(HttpFields request) {
    Digest.Builder digest = Digest.builder();
    for (String name : vary) {
      List<String> values = request.getValuesList(name);
      digest.add(name).add(values.size());
      values.forEach(digest::add);
    }
    return digest.build();
  }

  long ageNanos() {
    return System.nanoTime() - bornNanos;
  }

  /**
   * Returns the tag that clients see: the origin's, or one made from the content.
   *
   * @param exact whether a weak tag will not do, as it may stay the same across a change
   */
  String etag(boolean exact) {
    String own = headers.get(HttpHeader.ETAG);
    return own == null || (exact && isWeak(own))
        ? "\"" + HEX.toHexDigits(content.a()) + HEX.toHexDigits(content.b()) + "\""
        : own;
  }

  static boolean isWeak(String etag) {
    return etag.startsWith("W/");
  }

  ByteBuffer buffer() {
    return ByteBuffer.wrap(body);
  }

  int bytes() {
    int bytes = body.length;
    for (HttpField field : headers) {
      bytes += field.getName().length() + field.getValue().length() + FIELD_OVERHEAD_BYTES;
    }
    return bytes;
  }
}
