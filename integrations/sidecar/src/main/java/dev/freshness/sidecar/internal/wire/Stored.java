package dev.freshness.sidecar.internal.wire;

import dev.freshness.response.internal.CacheControl;
import dev.freshness.response.internal.Digest;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.eclipse.jetty.http.HttpField;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;

/** A whole response. */
public final class Stored {
  private static final int FIELD_OVERHEAD_BYTES = 128;
  private static final HexFormat HEX = HexFormat.of();
  private static final Set<String> TOKEN_LISTS =
      Set.of("accept-charset", "accept-encoding", "accept-language");

  public final int status;

  /** As the origin sent them. */
  public final HttpFields headers;

  public final byte[] body;
  public final HttpFields trailers;

  /** Tells one representation from another. */
  public final Digest content;

  public final List<String> vary;

  /** What the request had in the headers that {@link #vary} names. */
  public final Digest selector;

  /** When the origin made or last confirmed it, at the earliest. */
  public final long bornNanos;

  /** The age at which it is no longer fresh. Set once, before it is stored. */
  public long lifetimeNanos;

  /** Takes the request that brought it from the origin, and when that was sent. */
  public Stored(
      int status,
      HttpFields headers,
      byte[] body,
      HttpFields trailers,
      HttpFields request,
      long requestNanos) {
    this.status = status;
    this.headers = headers.asImmutable();
    this.body = body;
    this.trailers = trailers.asImmutable();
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

  public Digest select(HttpFields request) {
    Digest.Builder digest = Digest.builder();
    for (String name : vary) {
      List<String> values = request.getValuesList(name);
      digest.add(name).add(values.size());
      values.forEach(value -> digest.add(normalise(name, value)));
    }
    return digest.build();
  }

  /** Only where case and spaces are known to mean nothing. The order can: it breaks ties. */
  private static String normalise(String name, String value) {
    return TOKEN_LISTS.contains(name) ? value.replace(" ", "").toLowerCase(Locale.ROOT) : value;
  }

  public long ageNanos() {
    return System.nanoTime() - bornNanos;
  }

  /**
   * Returns the tag that clients see: the origin's, or one made from the content.
   *
   * @param exact whether a weak tag will not do, as it may stay the same across a change
   */
  public String etag(boolean exact) {
    String own = headers.get(HttpHeader.ETAG);
    return own == null || (exact && isWeak(own))
        ? "\"" + HEX.toHexDigits(content.a()) + HEX.toHexDigits(content.b()) + "\""
        : own;
  }

  public static boolean isWeak(String etag) {
    return etag.startsWith("W/");
  }

  public ByteBuffer buffer() {
    return ByteBuffer.wrap(body);
  }

  public int bytes() {
    return body.length + bytes(headers) + bytes(trailers);
  }

  private static int bytes(HttpFields fields) {
    int bytes = 0;
    for (HttpField field : fields) {
      bytes += field.getName().length() + field.getValue().length() + FIELD_OVERHEAD_BYTES;
    }
    return bytes;
  }
}
