package dev.freshness.sidecar.internal.config;

import dev.freshness.config.internal.ConfigException;
import dev.freshness.config.internal.Section;
import dev.freshness.config.internal.Value;
import dev.freshness.response.internal.Rule;
import dev.freshness.response.internal.Rule.Binding;
import dev.freshness.response.internal.Ttl;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/** Reads the keys that a route has under either protocol. */
final class RuleSection {
  private static final List<String> KEYS =
      List.of("prefix", "ttl", "keyspaces", "origin-lag", "stale-on-error", "credentials-ttl");
  private static final List<String> TTL_KINDS =
      List.of("static", "adaptive", "update-risk", "origin");

  private RuleSection() {}

  static Section open(Value route, String... moreKeys) {
    return route.mapping().allow(Stream.concat(KEYS.stream(), Stream.of(moreKeys)).toList());
  }

  static boolean caches(Section route) {
    return Stream.of("ttl", "keyspaces", "origin-lag", "stale-on-error", "credentials-ttl")
        .anyMatch(route.entries()::containsKey);
  }

  /**
   * Reads a route's rule.
   *
   * @param keyPart throws IllegalArgumentException for a name that cannot be part of a key
   */
  static Rule read(Section route, boolean hasBroker, UnaryOperator<String> keyPart) {
    Optional<Value> ttl = route.optional("ttl");
    Optional<Value> keyspaces = route.optional("keyspaces");
    if (ttl.isPresent() == keyspaces.isPresent()) {
      throw route.mistake(
          "give it either ttl, such as {static: 60s}, or keyspaces, such as {users: [id]}");
    }
    if (keyspaces.isPresent() && !hasBroker) {
      throw keyspaces.get().mistake("needs a broker; add broker: {addresses: [127.0.0.1:7070]}");
    }
    if (ttl.isPresent() && route.optional("origin-lag").isPresent()) {
      throw route.required("origin-lag").mistake("applies only to a route with keyspaces");
    }
    return new Rule(
        ttl.map(RuleSection::ttl).orElse(null),
        keyspaces.map(value -> bindings(value, keyPart)).orElse(List.of()),
        route.optional("origin-lag").map(RuleSection::duration).orElse(Duration.ZERO),
        route.optional("stale-on-error").map(RuleSection::duration).orElse(Duration.ZERO),
        route
            .optional("credentials-ttl")
            .map(RuleSection::duration)
            .orElse(Rule.DEFAULT_CREDENTIALS_TTL));
  }

  private static Duration duration(Value value) {
    return value.duration(Duration.ZERO, Ttl.LONGEST);
  }

  private static Ttl ttl(Value value) {
    Section section;
    try {
      section = value.mapping();
    } catch (ConfigException e) {
      throw value.mistake("expected one kind of TTL, such as {static: 60s} or {adaptive: 0.1}");
    }
    section.allow(List.of("static", "adaptive", "update-risk", "origin", "max", "heuristic"));
    List<String> kinds = TTL_KINDS.stream().filter(section.entries()::containsKey).toList();
    if (kinds.size() != 1) {
      throw value.mistake("expected exactly one of " + String.join(", ", TTL_KINDS));
    }
    Value parameter = section.required(kinds.get(0));
    Optional<Value> heuristic = section.optional("heuristic");
    if (heuristic.isPresent() && !kinds.contains("origin")) {
      throw heuristic
          .get()
          .mistake("applies only beside origin, as in {origin: 1h, heuristic: 0.1}");
    }
    Ttl ttl =
        switch (kinds.get(0)) {
          case "static" -> Ttl.fixed(duration(parameter));
          case "adaptive" -> Ttl.adaptive(parameter.number(0, 100));
          case "update-risk" -> Ttl.updateRisk(parameter.number(0, 0.999));
          default ->
              new Ttl(
                  Ttl.Kind.ORIGIN,
                  heuristic.map(share -> share.number(0, 1)).orElse(0.0),
                  duration(parameter));
        };
    if (!ttl.learns() && section.optional("max").isPresent()) {
      throw section.required("max").mistake("applies only to adaptive and update-risk");
    }
    return section.optional("max").map(max -> ttl.withMax(duration(max))).orElse(ttl);
  }

  private static List<Binding> bindings(Value value, UnaryOperator<String> keyPart) {
    List<Binding> bindings = new ArrayList<>();
    value
        .mapping()
        .entries()
        .forEach(
            (keyspace, key) ->
                bindings.add(
                    new Binding(keyspace, key.list().stream().map(v -> v.as(keyPart)).toList())));
    if (bindings.isEmpty()) {
      throw value.mistake("name at least one, such as {users: [id]}");
    }
    return List.copyOf(bindings);
  }
}
