package dev.freshness.source.internal.url;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URLDecoder;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * What follows a URL's {@code //}, cut into its parts. A password that is not percent-encoded can
 * pass for a host, a path or a parameter, so whatever could be read in two ways is refused. No
 * message quotes the URL.
 *
 * @param user decoded, as the password is; the other parts are as they were written
 * @param path without its first slash
 */
record UrlParts(
    @Nullable String user, @Nullable String password, String hosts, String path, String query) {
  static final String ENCODE =
      "in a user or a password, write @ as %40, / as %2F, ? as %3F, & as %26 and % as %25";

  private static final Pattern FORM =
      Pattern.compile(
          "(?s)(?:(?<user>[^:/?]*)(?::(?<password>[^/?]*))?@)?"
              + "(?<hosts>[^/?]*)(?:/(?<path>[^?]*))?(?:\\?(?<query>.*))?");

  static UrlParts of(String text) {
    Matcher form = FORM.matcher(text);
    if (!form.matches()
        || (form.group("user") != null && text.indexOf('@', form.start("hosts")) >= 0)) {
      throw new IllegalArgumentException("it is not clear where the password ends; " + ENCODE);
    }
    return new UrlParts(
        login(form.group("user")),
        login(form.group("password")),
        form.group("hosts"),
        form.group("path") == null ? "" : form.group("path"),
        form.group("query") == null ? "" : form.group("query"));
  }

  private static @Nullable String login(@Nullable String written) {
    return written == null || written.isEmpty() ? null : decode(written);
  }

  /** Decodes as URIs are decoded, in which a plus sign is itself. */
  static String decode(String written) {
    return decodeForm(written.replace("+", "%2B"));
  }

  /** Decodes as PostgreSQL's JDBC driver does, for which a plus sign is a space. */
  static String decodeForm(String written) {
    if (Pattern.compile("%(?!\\p{XDigit}{2})").matcher(written).find()) {
      throw new IllegalArgumentException("it is not percent-encoded; " + ENCODE);
    }
    return URLDecoder.decode(written, UTF_8);
  }

  @Override
  public String toString() {
    return "UrlParts";
  }
}
