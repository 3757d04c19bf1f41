package dev.freshness.sidecar.internal.grpc;

import io.grpc.Status.Code;
import java.util.OptionalLong;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.eclipse.jetty.http.HttpFields;

/** The headers that say how long a call may take, and how it ended. */
final class Statuses {
  static final String STATUS = "grpc-status";
  static final String TIMEOUT = "grpc-timeout";

  private static final Pattern TIMEOUT_FORM = Pattern.compile("(\\d{1,8})([HMSmun])");
  private static final long MAX_TIMEOUT_DIGITS = 99_999_999;
  private static final long LONGEST_NANOS = TimeUnit.DAYS.toNanos(1000);

  private Statuses() {}

  /** Takes a message of the sidecar's own, in ASCII and without a percent sign. */
  static HttpFields.Mutable of(Code code, String message) {
    return HttpFields.build()
        .put(STATUS, code.value())
        .put("grpc-message", "freshness: " + message);
  }

  static Code codeOf(HttpFields trailers) {
    String value = trailers.get(STATUS);
    for (Code code : Code.values()) {
      if (Integer.toString(code.value()).equals(value)) {
        return code;
      }
    }
    return Code.UNKNOWN;
  }

  static OptionalLong timeoutNanos(HttpFields request) {
    Matcher form = TIMEOUT_FORM.matcher(String.valueOf(request.get(TIMEOUT)));
    if (!form.matches()) {
      return OptionalLong.empty();
    }
    TimeUnit unit =
        switch (form.group(2)) {
          case "H" -> TimeUnit.HOURS;
          case "M" -> TimeUnit.MINUTES;
          case "S" -> TimeUnit.SECONDS;
          case "m" -> TimeUnit.MILLISECONDS;
          case "u" -> TimeUnit.MICROSECONDS;
          default -> TimeUnit.NANOSECONDS;
        };
    return OptionalLong.of(Math.min(unit.toNanos(Long.parseLong(form.group(1))), LONGEST_NANOS));
  }

  /** Returns the headers with a timeout that is shorter by the time that the call was held. */
  static HttpFields afterWaiting(HttpFields request, long waitedNanos) {
    OptionalLong timeout = timeoutNanos(request);
    if (timeout.isEmpty()) {
      return request;
    }
    long millis = Math.max(0, TimeUnit.NANOSECONDS.toMillis(timeout.getAsLong() - waitedNanos)) + 1;
    return HttpFields.build(request)
        .put(TIMEOUT, millis <= MAX_TIMEOUT_DIGITS ? millis + "m" : millis / 1000 + "S");
  }
}
