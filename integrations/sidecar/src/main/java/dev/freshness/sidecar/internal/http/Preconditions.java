package dev.freshness.sidecar.internal.http;

import dev.freshness.response.internal.Rule;
import dev.freshness.sidecar.internal.wire.Stored;
import java.util.List;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.eclipse.jetty.http.ByteRange;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.HttpStatus;
import org.jspecify.annotations.Nullable;

/** What a request says that its client has already (RFC 9110, sections 13 and 14). */
final class Preconditions {
  private static final Pattern TAG = Pattern.compile("\"[^\"]*\"|[^\\s,\"]+");
  private static final Pattern ONE_RANGE =
      Pattern.compile("bytes=(\\d{1,18}-\\d{0,18}|-\\d{1,18})");

  private Preconditions() {}

  static boolean clientHas(HttpFields request, int status, HttpFields headers, Rule rule) {
    if (status != HttpStatus.OK_200) {
      return false;
    }
    List<String> tags = request.getValuesList(HttpHeader.IF_NONE_MATCH);
    if (!tags.isEmpty()) {
      return hasTag(String.join(",", tags), Objects.toString(headers.get(HttpHeader.ETAG), ""));
    }
    // Two changes in one second have one date, and a bound must hold for the second too.
    long since = rule.isBound() ? -1 : Dates.millis(request, HttpHeader.IF_MODIFIED_SINCE);
    long modified = since < 0 ? -1 : Dates.millis(headers, HttpHeader.LAST_MODIFIED);
    return modified >= 0 && modified <= since;
  }

  /** Compares weakly. */
  private static boolean hasTag(String tags, String etag) {
    String opaque = Stored.isWeak(etag) ? etag.substring(2) : etag;
    for (Matcher tag = TAG.matcher(tags); tag.find(); ) {
      if (tag.group().equals("*") || tag.group().equals(opaque)) {
        return true;
      }
    }
    return false;
  }

  /**
   * Returns the part of the response that the request asks for. Null leaves the request to the
   * origin: it has several ranges, one past the end, or an {@code If-Range} that may not hold.
   */
  static @Nullable ByteRange range(HttpFields request, Stored stored, Rule rule) {
    List<String> lines = request.getValuesList(HttpHeader.RANGE);
    String version = request.get(HttpHeader.IF_RANGE);
    if (stored.status != HttpStatus.OK_200
        || lines.size() != 1
        || !ONE_RANGE.matcher(lines.get(0)).matches()
        || (version != null
            && (Stored.isWeak(version) || !version.equals(stored.etag(rule.isBound()))))) {
      return null;
    }
    List<ByteRange> ranges = ByteRange.parse(lines, stored.body.length);
    return ranges.size() == 1 && ranges.get(0).getLength() > 0 ? ranges.get(0) : null;
  }
}
