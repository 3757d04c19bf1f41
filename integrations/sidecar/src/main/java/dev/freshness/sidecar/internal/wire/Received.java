package dev.freshness.sidecar.internal.wire;

import java.net.SocketTimeoutException;
import java.util.concurrent.TimeoutException;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.HttpStatus;
import org.jspecify.annotations.Nullable;

/**
 * A response whose body has not been read yet.
 *
 * @param mayHaveWritten whether an unsafe request that got this may have changed something
 * @param trouble why there is no answer of the origin's, if this one is the sidecar's own
 */
public record Received(
    int status, HttpFields headers, Body body, boolean mayHaveWritten, @Nullable String trouble) {

  /** Returns a response of the sidecar's own. */
  public static Received error(int status, String cause, boolean mayHaveWritten) {
    HttpFields headers =
        HttpFields.build()
            .put(HttpHeader.CONTENT_TYPE, "text/plain; charset=utf-8")
            .put(HttpHeader.CACHE_CONTROL, "no-store")
            .putDate(HttpHeader.DATE, System.currentTimeMillis());
    return new Received(
        status, headers, Body.of("freshness: " + cause + "\n"), mayHaveWritten, cause);
  }

  public static Received failure(Throwable cause, boolean wasSent) {
    if (!wasSent) {
      return error(HttpStatus.BAD_GATEWAY_502, "the upstream cannot be reached", false);
    }
    return isTimeout(cause)
        ? error(HttpStatus.GATEWAY_TIMEOUT_504, "the upstream did not answer in time", true)
        : error(HttpStatus.BAD_GATEWAY_502, "the upstream's answer broke off", true);
  }

  public Received withBody(Body other) {
    return new Received(status, headers, other, mayHaveWritten, trouble);
  }

  static boolean isTimeout(Throwable cause) {
    return cause instanceof TimeoutException || cause instanceof SocketTimeoutException;
  }
}
