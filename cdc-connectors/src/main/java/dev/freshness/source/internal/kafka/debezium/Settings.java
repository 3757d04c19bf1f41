package dev.freshness.source.internal.kafka.debezium;

import dev.freshness.source.internal.SourceSetupException;
import java.util.List;
import java.util.Map;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.Stream;

/** A connector's settings. Asking for one whose value is not written out throws. */
final class Settings {
  private final Map<String, String> values;

  Settings(Map<String, String> values) {
    this.values = values;
  }

  SortedSet<String> names() {
    return new TreeSet<>(values.keySet());
  }

  String get(String setting, String usual) throws SourceSetupException {
    String value = values.getOrDefault(setting, "");
    if (value.matches("(?s).*\\$\\{[^}]*:.*")) {
      throw new SourceSetupException(
          "the connector takes %s from a config provider, so its value is unknown; write it out"
              .formatted(setting));
    }
    return value.isEmpty() ? usual : value;
  }

  List<String> list(String setting) throws SourceSetupException {
    return Stream.of(get(setting, "").split(",", -1))
        .map(String::strip)
        .filter(item -> !item.isEmpty())
        .toList();
  }
}
