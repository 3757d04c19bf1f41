package dev.freshness.sidecar.internal.config;

import dev.freshness.config.internal.ConfigException;
import dev.freshness.config.internal.Section;
import dev.freshness.config.internal.Value;
import dev.freshness.response.internal.Rule;
import dev.freshness.sidecar.internal.config.Routes.HttpRoute;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Reads {@code routes} and {@code deny} for an HTTP upstream. */
final class HttpRoutesSection {
  private HttpRoutesSection() {}

  static Routes.Http read(Section top, boolean hasBroker) {
    top.optional("descriptors")
        .ifPresent(
            value -> {
              throw value.mistake("applies only to a grpc:// upstream");
            });
    List<Section> sections =
        top.required("routes").list().stream()
            .map(route -> RuleSection.open(route, "invalidates", "invalidate-on-write", "subtree"))
            .toList();
    Map<String, Prefix> known = new HashMap<>();
    for (Section section : sections) {
      Prefix prefix = section.required("prefix").as(Prefix::parse);
      if (known.put(prefix.shape(), prefix) != null) {
        throw section.required("prefix").mistake("an earlier route takes the same paths");
      }
    }
    return new Routes.Http(
        sections.stream()
            .map(section -> route(section, known, hasBroker))
            .sorted(Comparator.comparing(HttpRoute::prefix, Prefix.NARROWEST_FIRST))
            .toList(),
        items(top, "deny").stream().map(value -> value.as(Prefix::parse)).toList(),
        top.optional("preserve-host").map(Value::bool).orElse(false));
  }

  private static List<Value> items(Section section, String key) {
    return section.optional(key).map(Value::list).orElse(List.of());
  }

  private static HttpRoute route(Section section, Map<String, Prefix> known, boolean hasBroker) {
    Prefix prefix = section.required("prefix").as(Prefix::parse);
    Rule rule =
        RuleSection.caches(section) || section.optional("invalidates").isEmpty()
            ? RuleSection.read(section, hasBroker, name -> variable(prefix, name))
            : null;
    List<Prefix> invalidates = new ArrayList<>();
    Optional<Value> onWrite = section.optional("invalidate-on-write");
    boolean onlyPath = onWrite.filter(v -> v.text().strip().equalsIgnoreCase("path")).isPresent();
    if (onlyPath) {
      if (rule == null || rule.isBound()) {
        throw onWrite.orElseThrow().mistake("may be path only on a route with a ttl");
      }
    } else if (onWrite.map(HttpRoutesSection::onWrite).orElse(true)) {
      invalidates.add(prefix);
    } else if (rule == null || !rule.isBound()) {
      throw onWrite.orElseThrow().mistake("may be false only on a route with keyspaces");
    }
    for (Value other : items(section, "invalidates")) {
      Prefix coupled = known.get(other.as(Prefix::parse).shape());
      if (coupled == null) {
        throw other.mistake("is not the prefix of any route");
      }
      invalidates.add(coupled);
    }
    Optional<Value> subtree = section.optional("subtree");
    if (subtree.isPresent() && (rule == null || !rule.isBound())) {
      throw subtree.get().mistake("applies only to a route with keyspaces");
    }
    return new HttpRoute(
        prefix, rule, List.copyOf(invalidates), subtree.map(Value::bool).orElse(false), onlyPath);
  }

  private static boolean onWrite(Value value) {
    try {
      return value.bool();
    } catch (ConfigException e) {
      throw value.mistake("expected true, false or path");
    }
  }

  private static String variable(Prefix prefix, String name) {
    if (prefix.indexOf(name) < 0) {
      throw new IllegalArgumentException("expected the name of a {segment} of the prefix");
    }
    return name;
  }
}
