package dev.freshness.sidecar.internal.http;

import java.net.SocketTimeoutException;
import java.util.concurrent.TimeoutException;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.HttpStatus;

/**
 * A response whose body has not been read yet.
 *
 * @param mayHaveWritten whether an unsafe request that got this may have changed something
 */
record Received(int status, HttpFields headers, Body body, boolean mayHaveWritten) {

  /** Returns a response of the sidecar's own. */
  static Received error(int status, String cause, boolean mayHaveWritten) {
    HttpFields headers =
        HttpFields.build()
            .put(HttpHeader.CONTENT_TYPE, "text/plain; charset=utf-8")
            .put(HttpHeader.CACHE_CONTROL, "no-store")
            .putDate(HttpHeader.DATE, System.currentTimeMillis());
    return new Received(status, headers, Body.of("freshness: " + cause + "\n"), mayHaveWritten);
  }

  static Received failure(Throwable cause, boolean wasSent) {
    if (!wasSent) {
      return error(HttpStatus.BAD_GATEWAY_502, "the upstream cannot be reached", false);
    }
    return isTimeout(cause)
        ? error(HttpStatus.GATEWAY_TIMEOUT_504, "the upstream did not answer in time", true)
        : error(HttpStatus.BAD_GATEWAY_502, "the upstream's answer broke off", true);
  }

  static boolean isTimeout(Throwable cause) {
    return cause instanceof TimeoutException || cause instanceof SocketTimeoutException;
  }
}
