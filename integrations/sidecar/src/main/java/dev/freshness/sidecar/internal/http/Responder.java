package dev.freshness.sidecar.internal.http;

import dev.freshness.response.internal.Result;
import dev.freshness.response.internal.Rule;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.HttpStatus;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.BufferUtil;
import org.eclipse.jetty.util.Callback;

/** Writes the response to one request. */
record Responder(HttpFields request, Response response, Callback done) {
  private static final Pattern TAG = Pattern.compile("\"[^\"]*\"|[^\\s,\"]+");

  /** Sends a whole response, or a 304 if the client has it already. */
  void send(Stored stored, Result result, Rule rule) {
    HttpFields.Mutable headers = head(stored.status, stored.headers, result.cacheStatus(rule));
    headers.put(HttpHeader.ETAG, stored.etag(rule.isBound()));
    if (result != Result.MISS) {
      headers.put(HttpHeader.AGE, TimeUnit.NANOSECONDS.toSeconds(stored.ageNanos()));
    }
    if (clientHas(stored.status, headers, rule)) {
      notModified();
    } else {
      response.write(true, stored.buffer(), done);
    }
  }

  /** Streams a response to a request whose validators were not forwarded. */
  void send(Received received, Rule rule) {
    if (clientHas(received.status(), received.headers(), rule)) {
      received.body().discard();
      head(received.status(), received.headers(), Result.MISS.cacheStatus(rule));
      notModified();
    } else {
      relay(received, Result.MISS.cacheStatus(rule), () -> {});
    }
  }

  /** Streams a response as it is. */
  void relay(Received received, String cacheStatus, Runnable beforeEnd) {
    head(received.status(), received.headers(), cacheStatus);
    received
        .body()
        .relay(
            (last, bytes, written) -> {
              if (last) {
                beforeEnd.run();
              }
              response.write(last, bytes, written);
            },
            done);
  }

  void refuse(int status, String cause) {
    relay(Received.error(status, cause, false), Result.BYPASSED, () -> {});
  }

  private HttpFields.Mutable head(int status, HttpFields headers, String cacheStatus) {
    response.setStatus(status);
    return response.getHeaders().add(headers).add(Fields.CACHE_STATUS, cacheStatus);
  }

  private void notModified() {
    response.setStatus(HttpStatus.NOT_MODIFIED_304);
    response
        .getHeaders()
        .remove(HttpHeader.CONTENT_LENGTH)
        .remove(HttpHeader.CONTENT_TYPE)
        .remove(HttpHeader.CONTENT_ENCODING);
    // In two writes, or Jetty would state a length of zero, which is not the content's.
    response.write(
        false,
        BufferUtil.EMPTY_BUFFER,
        Callback.from(() -> response.write(true, BufferUtil.EMPTY_BUFFER, done), done::failed));
  }

  private boolean clientHas(int status, HttpFields headers, Rule rule) {
    if (status != HttpStatus.OK_200) {
      return false;
    }
    List<String> tags = request.getValuesList(HttpHeader.IF_NONE_MATCH);
    if (!tags.isEmpty()) {
      return hasTag(String.join(",", tags), Objects.toString(headers.get(HttpHeader.ETAG), ""));
    }
    // Two changes in one second have one date, and a bound must hold for the second too.
    long since =
        rule.isBound() ? -1 : Storability.dateMillis(request, HttpHeader.IF_MODIFIED_SINCE);
    long modified = since < 0 ? -1 : Storability.dateMillis(headers, HttpHeader.LAST_MODIFIED);
    return modified >= 0 && modified <= since;
  }

  /** Compares weakly (RFC 9110, section 13.1.2). */
  private static boolean hasTag(String tags, String etag) {
    String opaque = Stored.isWeak(etag) ? etag.substring(2) : etag;
    for (Matcher tag = TAG.matcher(tags); tag.find(); ) {
      if (tag.group().equals("*") || tag.group().equals(opaque)) {
        return true;
      }
    }
    return false;
  }
}
