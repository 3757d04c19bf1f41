package dev.freshness.release;

import static java.util.stream.Collectors.joining;

import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * A fenced block in the manual.
 *
 * @param kind the word after the language, or an empty string
 * @param given what the page's Java samples take as declared
 */
record Sample(String place, String kind, String text, String given) {
  private static final Pattern FENCE =
      Pattern.compile("(?ms)^( *)```(\\w*) ?([^\\n]*)\\n(.*?)^\\1```$");
  private static final Pattern GIVEN = Pattern.compile("(?s)<!--\\s*given:(.*?)-->");

  static List<Path> pages() {
    return Stream.concat(
            Stream.of(Checkout.ROOT.resolve("README.md")),
            Checkout.files(Checkout.ROOT.resolve("docs"), ".md").stream())
        .toList();
  }

  static List<Sample> in(String language) {
    return pages().stream().flatMap(page -> in(language, page)).toList();
  }

  private static Stream<Sample> in(String language, Path page) {
    String text = Checkout.read(page);
    String given =
        GIVEN
            .matcher(FENCE.matcher(text).replaceAll(""))
            .results()
            .map(comment -> comment.group(1))
            .collect(joining("\n"));
    return FENCE
        .matcher(text)
        .results()
        .filter(fence -> fence.group(2).equals(language))
        .map(
            fence ->
                new Sample(
                    Checkout.ROOT.relativize(page)
                        + ":"
                        + (text.substring(0, fence.start()).lines().count() + 1),
                    fence.group(3).strip(),
                    fence.group(4).indent(-fence.group(1).length()),
                    given));
  }

  @Override
  public String toString() {
    return place;
  }
}
