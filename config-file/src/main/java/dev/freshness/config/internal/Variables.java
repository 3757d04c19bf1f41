package dev.freshness.config.internal;

import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Fills in variables, after parsing, so that their values are never taken for YAML. */
final class Variables {
  private static final Pattern REFERENCE =
      Pattern.compile("\\$\\$\\{|\\$\\{(?:([A-Za-z_]\\w*+)(?::-([^}]*+))?})?");

  private Variables() {}

  static String expand(String text, Map<String, String> environment, Place place) {
    return REFERENCE
        .matcher(text)
        .replaceAll(
            reference -> {
              if (reference.group().equals("$${")) {
                return "\\${";
              }
              String name = reference.group(1);
              if (name == null) {
                throw place.mistake(
                    "write a variable as ${NAME} or ${NAME:-default}, or ${ as $${");
              }
              String value = environment.get(name);
              if (reference.group(2) != null && (value == null || value.isEmpty())) {
                value = reference.group(2);
              }
              if (value == null) {
                throw place.mistake("the environment variable " + name + " is not set");
              }
              return Matcher.quoteReplacement(value);
            });
  }
}
