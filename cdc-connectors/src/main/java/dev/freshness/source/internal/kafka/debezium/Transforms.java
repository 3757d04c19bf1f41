package dev.freshness.source.internal.kafka.debezium;

import dev.freshness.source.internal.SourceSetupException;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Follows the records of one topic through a connector's transforms, as Kafka Connect would. */
final class Transforms {
  /**
   * Where records end up.
   *
   * @param problem why they may not arrive whole; null if only routers touch them
   */
  record Outcome(String topic, @Nullable String problem) {}

  private static final String CONNECT = "org.apache.kafka.connect.transforms.";
  private static final String CONNECT_ROUTER = CONNECT + "RegexRouter";
  private static final String BY_TOPIC = CONNECT + "predicates.TopicNameMatches";
  private static final Set<String> DEBEZIUM_ROUTERS =
      Set.of(
          "io.debezium.transforms.ByLogicalTableRouter",
          "io.debezium.transforms.ToLogicalTopicRouter");

  private final Settings settings;

  Transforms(Settings settings) {
    this.settings = settings;
  }

  Outcome follow(String original) throws SourceSetupException {
    String topic = original;
    for (String alias : settings.list("transforms")) {
      String name = "transforms." + alias;
      if (passesOver(name, topic)) {
        continue;
      }
      String type = settings.get(name + ".type", "");
      boolean debezium = DEBEZIUM_ROUTERS.contains(type);
      if (!debezium && !type.equals(CONNECT_ROUTER)) {
        String harm =
            type.contains("ExtractNewRecordState")
                ? "flattened records lack the old key and the transaction id"
                : "it could drop or alter records";
        return new Outcome(
            topic,
            "remove %s, or keep it off the topic %s with a TopicNameMatches predicate, since %s"
                .formatted(name, topic, harm));
      }
      if (!Set.of("", BY_TOPIC).contains(predicate(name, "type"))) {
        return new Outcome(
            topic, "remove %s.predicate, or the topics' names are unknown".formatted(name));
      }
      String prefix = name + (debezium ? ".topic." : ".");
      Matcher matcher = Pattern.compile(settings.get(prefix + "regex", "")).matcher(topic);
      if (matcher.matches()) {
        topic = matcher.replaceFirst(settings.get(prefix + "replacement", ""));
      }
    }
    return new Outcome(topic, null);
  }

  /** Returns whether the transform is known to leave all that is read of this topic alone. */
  private boolean passesOver(String name, String topic) throws SourceSetupException {
    boolean negate = Boolean.parseBoolean(settings.get(name + ".negate", "false"));
    String type = predicate(name, "type");
    if (type.equals(BY_TOPIC)) {
      return Pattern.matches(predicate(name, "pattern"), topic) == negate;
    }
    return type.equals(CONNECT + "predicates.RecordIsTombstone")
        && !negate
        && settings.get(name + ".type", "").equals(CONNECT + "Filter");
  }

  private String predicate(String transform, String setting) throws SourceSetupException {
    String alias = settings.get(transform + ".predicate", "");
    return alias.isEmpty() ? "" : settings.get("predicates." + alias + "." + setting, "?");
  }
}
