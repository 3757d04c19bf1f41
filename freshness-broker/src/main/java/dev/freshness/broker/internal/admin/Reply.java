package dev.freshness.broker.internal.admin;

/** An HTTP response, whose body is sent in UTF-8. */
record Reply(int code, String contentType, String body) {
  static Reply text(int code, String line) {
    return new Reply(code, "text/plain", line + "\n");
  }
}
