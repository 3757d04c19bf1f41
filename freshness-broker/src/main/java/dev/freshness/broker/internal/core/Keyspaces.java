package dev.freshness.broker.internal.core;

import dev.freshness.protocol.internal.OnDemand;
import dev.freshness.protocol.internal.wire.Description;
import dev.freshness.protocol.internal.wire.Directory;
import dev.freshness.source.internal.Capture;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The keyspaces in force: those that are configured, and those that agents have asked for. */
final class Keyspaces {
  static final Description UNKNOWN =
      Description.newBuilder()
          .setProblem("the broker has no such keyspace, or this agent's token does not open it")
          .build();

  /** Outlasts a deploy of the services, so that their tables are not published anew each time. */
  private static final long LINGER_NANOS = TimeUnit.MINUTES.toNanos(10);

  private final Function<KeyspaceSettings, Keyspace> factory;
  private final Map<String, Keyspace> all = new LinkedHashMap<>();
  private final Map<String, Long> unusedSinceNanos = new HashMap<>();
  private List<String> configured = List.of();
  private @Nullable TableSettings tables;
  private boolean turnedAway;
  private boolean changed;

  Keyspaces(Function<KeyspaceSettings, Keyspace> factory) {
    this.factory = factory;
  }

  /** A keyspace over the same data keeps its watches; the others lapse. */
  void configure(List<KeyspaceSettings> named, @Nullable TableSettings next) {
    Map<String, Keyspace> retired = new LinkedHashMap<>(all);
    all.clear();
    configured = named.stream().map(KeyspaceSettings::name).toList();
    tables = next;
    named.forEach(settings -> keep(settings, retired));
    for (String name : List.copyOf(retired.keySet())) {
      KeyspaceSettings settings = onDemand(name);
      if (settings != null) {
        keep(settings, retired);
      }
    }
    retired.values().forEach(keyspace -> keyspace.lapse(true));
    unusedSinceNanos.keySet().retainAll(all.keySet());
    changed = true;
  }

  private void keep(KeyspaceSettings settings, Map<String, Keyspace> retired) {
    Keyspace keyspace = retired.get(settings.name());
    if (keyspace != null && keyspace.settings().capture().sameData(settings.capture())) {
      retired.remove(settings.name());
      keyspace.configure(settings);
    } else {
      keyspace = factory.apply(settings);
    }
    all.put(settings.name(), keyspace);
  }

  Collection<Keyspace> all() {
    return all.values();
  }

  @Nullable Keyspace get(String name) {
    return all.get(name);
  }

  /** Returns the keyspace, which is made now if the name asks for one and there is room. */
  @Nullable Keyspace open(String name) {
    unusedSinceNanos.remove(name);
    Keyspace keyspace = all.get(name);
    KeyspaceSettings settings = keyspace == null ? onDemand(name) : null;
    if (settings == null || tables == null) {
      return keyspace;
    }
    if (all.size() - configured.size() >= tables.maxKeyspaces()) {
      turnedAway = true;
      return null;
    }
    keyspace = factory.apply(settings);
    all.put(name, keyspace);
    changed = true;
    return keyspace;
  }

  /** Says why {@link #open} gave nothing. A table that only lacks room still has its bound. */
  Description refusal(String name) {
    if (tables == null || onDemand(name) == null) {
      return UNKNOWN;
    }
    return Description.newBuilder()
        .setBoundNanos(tables.bound().toNanos())
        .setProblem(
            "the broker has its limit of %d keyspaces on demand; raise tables.max-keyspaces"
                .formatted(tables.maxKeyspaces()))
        .build();
  }

  /** Lists what an agent with these rights may subscribe to. */
  void list(Predicate<String> mayRead, Directory.Builder directory) {
    configured.stream().filter(mayRead).forEach(directory::addKeyspaces);
    if (tables != null && mayRead.test(tables.selection().anyKeyspace())) {
      directory.addOnDemand(tables.selection().prefix());
    }
  }

  /**
   * Drops the keyspaces on demand that have long been unused, or all unused ones if room is short.
   *
   * @return whether there is now room for a subscription that was turned away
   */
  boolean sweep(long nowNanos) {
    all.forEach(
        (name, keyspace) -> {
          if (name.startsWith(OnDemand.PREFIX) && !keyspace.hasSubscribers()) {
            unusedSinceNanos.putIfAbsent(name, nowNanos);
          }
        });
    List<String> dropped =
        unusedSinceNanos.entrySet().stream()
            .filter(unused -> turnedAway || nowNanos - unused.getValue() >= LINGER_NANOS)
            .map(Map.Entry::getKey)
            .toList();
    if (dropped.isEmpty()) {
      return false;
    }
    for (String name : dropped) {
      unusedSinceNanos.remove(name);
      // Its open batch counts against the budget until it lapses.
      Objects.requireNonNull(all.remove(name)).lapse(false);
    }
    changed = true;
    boolean awaited = turnedAway;
    turnedAway = false;
    return awaited;
  }

  /** Hands over the captures, if they may have changed since the last call. */
  void recapture(Consumer<List<Capture>> source) {
    if (changed) {
      changed = false;
      source.accept(all.values().stream().map(k -> k.settings().capture()).toList());
    }
  }

  private @Nullable KeyspaceSettings onDemand(String name) {
    return tables == null ? null : tables.keyspace(name);
  }
}
