package dev.freshness.source.internal.url;

import java.net.URI;
import java.net.URISyntaxException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * An HTTP service, and the login for its basic authentication.
 *
 * @param url holds no secret, and does not end in a slash
 */
public record Endpoint(URI url, @Nullable String user, @Nullable String password) {
  private static final Pattern FORM = Pattern.compile("(?s)(https?://)(.*)");

  /**
   * Reads a URL, and takes the login out of it.
   *
   * @throws IllegalArgumentException with a message that quotes nothing of the URL
   */
  public static Endpoint parse(String text, String expected) {
    Matcher form = FORM.matcher(text.strip());
    if (form.matches()) {
      UrlParts parts = UrlParts.of(form.group(2));
      try {
        URI url =
            new URI((form.group(1) + parts.hosts() + "/" + parts.path()).replaceFirst("/+$", ""));
        if (url.getHost() != null
            && url.getRawFragment() == null
            && parts.query().isEmpty()
            && !parts.path().contains("@")) {
          return new Endpoint(url, parts.user(), parts.password());
        }
      } catch (URISyntaxException e) {
        // Not chained, as its message quotes the URL.
      }
    }
    throw new IllegalArgumentException(
        text.contains("@") ? expected + "; " + UrlParts.ENCODE : expected);
  }

  @Override
  public String toString() {
    return url.toString();
  }
}
