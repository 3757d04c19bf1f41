package dev.freshness.broker.internal.config;

import dev.freshness.broker.internal.core.KeyspaceSettings;
import dev.freshness.broker.internal.policy.Costs;
import dev.freshness.broker.internal.policy.PolicySettings;
import dev.freshness.broker.internal.policy.PolicySettings.Bottleneck;
import dev.freshness.broker.internal.policy.PolicySettings.Mode;
import dev.freshness.config.internal.Section;
import dev.freshness.config.internal.Value;
import dev.freshness.source.internal.Capture;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.regex.Pattern;

/** Reads {@code keyspaces}, and the top-level keys that give their policies' defaults. */
final class KeyspacesSection {
  private static final Duration MIN_BOUND = Duration.ofMillis(10);
  private static final Duration MAX_BOUND = Duration.ofHours(24);
  private static final double MAX_COST = 1e15;
  private static final Pattern NAME = Pattern.compile("[\\p{L}\\p{M}\\p{N}_.-]{1,128}");

  private KeyspacesSection() {}

  static List<KeyspaceSettings> read(Section top) {
    if (top.optional("keyspaces").isEmpty() && top.optional("tables").isPresent()) {
      return List.of();
    }
    Section all = top.required("keyspaces").mapping();
    if (all.entries().isEmpty() && top.optional("tables").isEmpty()) {
      throw all.mistake("name at least one, such as products: {table: public.products, bound: 1s}");
    }
    return all.entries().entrySet().stream()
        .map(entry -> keyspace(entry.getKey(), entry.getValue(), top))
        .toList();
  }

  private static KeyspaceSettings keyspace(String name, Value value, Section top) {
    if (!NAME.matcher(name).matches()) {
      throw value.mistake("a keyspace's name is up to 128 letters, digits, and _ . or -");
    }
    Section keyspace =
        value.section(
            "table",
            "bound",
            "key",
            "columns",
            "loaders-bypass-row-security",
            "policy",
            "slo",
            "bottleneck",
            "costs");
    Capture capture =
        new Capture(
            name,
            keyspace.required("table").text().strip(),
            keyspace.optional("key").map(Value::names).orElse(null),
            keyspace.optional("columns").map(Value::names).orElse(null),
            bound(keyspace),
            keyspace.optional("loaders-bypass-row-security").map(Value::bool).orElse(false));
    return new KeyspaceSettings(capture, policy(keyspace, top));
  }

  static Duration bound(Section keyspace) {
    return keyspace.required("bound").duration(MIN_BOUND, MAX_BOUND);
  }

  static PolicySettings policy(Section keyspace, Section top) {
    Optional<Bottleneck> usualBottleneck = bottleneck(top);
    Optional<Costs> usualCosts = costs(top);
    // A keyspace that names its bottleneck asks for measured costs, whatever the default is.
    Optional<Bottleneck> own = bottleneck(keyspace);
    return new PolicySettings(
        keyspace.optional("policy").map(mode -> mode.choice(Mode.class)).orElse(Mode.ADAPTIVE),
        keyspace.optional("slo").map(KeyspacesSection::slo).orElse(OptionalDouble.empty()),
        own.or(() -> usualBottleneck).orElse(Bottleneck.AUTO),
        costs(keyspace).or(() -> own.isPresent() ? Optional.empty() : usualCosts).orElse(null));
  }

  private static OptionalDouble slo(Value value) {
    String key = "max-stale-miss-ratio";
    return OptionalDouble.of(value.section(key).required(key).number(0, 1));
  }

  private static Optional<Bottleneck> bottleneck(Section section) {
    return section.optional("bottleneck").map(value -> value.choice(Bottleneck.class));
  }

  private static Optional<Costs> costs(Section section) {
    return section
        .optional("costs")
        .map(value -> value.section("update", "invalidate", "miss"))
        .map(
            costs ->
                new Costs(
                    costs.required("update").number(0, MAX_COST),
                    costs.required("invalidate").number(0, MAX_COST),
                    costs.required("miss").number(0, MAX_COST)));
  }
}
