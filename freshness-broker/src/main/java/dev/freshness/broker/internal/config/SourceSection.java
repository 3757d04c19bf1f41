package dev.freshness.broker.internal.config;

import dev.freshness.config.internal.Section;
import dev.freshness.config.internal.Value;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.url.DatabaseUrl;
import dev.freshness.source.internal.url.Dialect;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;

/** Reads {@code source}. A new type takes a constant and a case here, and a record. */
public final class SourceSection {
  private static final List<String> DATABASE_KEYS =
      List.of("type", "url", "user", "password", "properties", "name");

  /** Fit for a slot's name, with room for a suffix. */
  private static final Pattern NAME = Pattern.compile("[a-z][a-z0-9_]{0,47}");

  private enum Type {
    POSTGRES,
    MYSQL,
    MARIADB,
    KAFKA
  }

  private SourceSection() {}

  public static SourceSettings read(Value value) {
    Section source = value.mapping();
    if (source.optional("type").isEmpty()) {
      // A misspelt "type" is better reported as that than as a missing one.
      source.allow(source.optional("kafka").isEmpty() ? DATABASE_KEYS : KafkaSection.SOURCE_KEYS);
    }
    return switch (source.required("type").choice(Type.class)) {
      case POSTGRES ->
          new SourceSettings.Postgres(database(source.allow(DATABASE_KEYS), Dialect.POSTGRES));
      case MYSQL, MARIADB ->
          new SourceSettings.MySql(database(source.allow(DATABASE_KEYS), Dialect.MYSQL));
      case KAFKA -> KafkaSection.source(source);
    };
  }

  static DatabaseSettings database(Section source, Dialect dialect) {
    Value url = source.required("url");
    if (url(url).dialect() != dialect) {
      throw url.mistake("it is not for this type; expected a URL such as " + dialect.example());
    }
    return new DatabaseSettings(
        url.text(),
        source.optional("user").map(Value::text).orElse(null),
        source.optional("password").map(Value::verbatim).orElse(null),
        source
            .optional("name")
            .map(name -> name.as(SourceSection::checkName))
            .orElse(DatabaseSettings.DEFAULT_NAME),
        source.optional("properties").map(value -> properties(value, dialect)).orElse(Map.of()));
  }

  static DatabaseUrl url(Value value) {
    try {
      return DatabaseUrl.parse(value.text());
    } catch (IllegalArgumentException e) {
      throw value.mistake(String.valueOf(e.getMessage()));
    }
  }

  private static Map<String, String> properties(Value mapping, Dialect dialect) {
    Map<String, String> properties = new HashMap<>();
    mapping
        .mapping()
        .entries()
        .forEach(
            (name, value) -> {
              if (!dialect.knows(name)) {
                throw value.mistake("the JDBC driver has no such parameter");
              }
              properties.put(name, value.verbatim());
            });
    return properties;
  }

  private static String checkName(String name) {
    if (!NAME.matcher(name).matches()) {
      throw new IllegalArgumentException(
          "expected up to 48 lower-case letters, digits and underscores, with a letter first");
    }
    return name;
  }
}
