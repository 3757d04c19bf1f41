package dev.freshness.broker.internal.admin;

import static dev.freshness.broker.internal.admin.StatusReport.IDLE;
import static dev.freshness.broker.internal.admin.StatusReport.PROVEN;
import static dev.freshness.broker.internal.admin.StatusReport.TTL;
import static java.util.stream.Collectors.joining;

import com.google.protobuf.ByteString;
import dev.freshness.broker.internal.core.BrokerStatus;
import dev.freshness.broker.internal.core.Limits;
import dev.freshness.broker.internal.policy.PolicySettings;
import dev.freshness.broker.internal.policy.PolicyStatus;
import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.OnDemand;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.OptionalLong;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Turns a snapshot into what operators see, and judges what is proven. */
final class StatusReports {
  /** An agent sends a frame at least every second. */
  private static final long SILENT_NANOS = TimeUnit.SECONDS.toNanos(3);

  private static final int MAX_KEY_LENGTH = 120;
  private static final int MAX_KEYSPACES_PER_AGENT = 64;

  private StatusReports() {}

  static StatusReport of(Snapshot snapshot) {
    BrokerStatus core = snapshot.core();
    Map<String, StatusReport.Keyspace> keyspaces = new LinkedHashMap<>();
    core.keyspaces().forEach(k -> keyspaces.put(k.settings().name(), keyspace(k, core.problem())));
    OptionalLong retained = snapshot.source().retainedLogBytes();
    OptionalLong unreadable = snapshot.source().unreadableRecords();
    return new StatusReport(
        core.problem().isEmpty(),
        orNull(core.problem()),
        orNull(snapshot.configProblem()),
        seconds(snapshot.uptimeNanos()),
        core.sentBytes(),
        snapshot.streams().waitingBytes(),
        snapshot.streams().refusedTokens(),
        new StatusReport.Source(
            core.marks(),
            seconds(core.markRoundTripNanos()),
            snapshot.source().queries(),
            retained.isPresent() ? retained.getAsLong() : null,
            unreadable.isPresent() ? unreadable.getAsLong() : null),
        List.copyOf(keyspaces.values()),
        core.agents().stream().map(agent -> agent(agent, keyspaces)).toList(),
        limits(snapshot));
  }

  private static StatusReport.Keyspace keyspace(BrokerStatus.Keyspace keyspace, String problem) {
    PolicySettings settings = keyspace.settings().policy();
    PolicyStatus policy = keyspace.policy();
    BrokerStatus.Counts counts = keyspace.counts();
    String reason = whyOnTtl(keyspace, problem);
    return new StatusReport.Keyspace(
        keyspace.settings().name(),
        keyspace.settings().capture().table(),
        reason != null ? TTL : keyspace.subscribers() == 0 ? IDLE : PROVEN,
        reason,
        seconds(keyspace.settings().capture().bound().toNanos()),
        keyspace.watermarkAgeNanos() < 0 ? null : seconds(keyspace.watermarkAgeNanos()),
        seconds(keyspace.flushIntervalNanos()),
        keyspace.subscribers(),
        keyspace.watches(),
        counts.changes(),
        counts.batches(),
        counts.updates(),
        counts.invalidates(),
        counts.resets(),
        counts.refusedWatches(),
        counts.hits(),
        counts.staleMisses(),
        counts.coldMisses(),
        policy.staleMissRatio(),
        settings.maxStaleMissRatio().isPresent()
            ? settings.maxStaleMissRatio().getAsDouble()
            : null,
        name(settings.mode()),
        name(policy.bottleneck()),
        new StatusReport.Costs(
            policy.costs().update(),
            policy.costs().invalidate(),
            policy.costs().miss(),
            costUnit(settings, policy)),
        policy.hotKeys().stream().map(StatusReports::hotKey).toList());
  }

  private static @Nullable String whyOnTtl(BrokerStatus.Keyspace keyspace, String brokerProblem) {
    if (!keyspace.problem().isEmpty()) {
      return keyspace.problem();
    }
    long age = keyspace.watermarkAgeNanos();
    if (age >= 0 && age <= keyspace.settings().capture().bound().toNanos()) {
      return null;
    }
    if (!brokerProblem.isEmpty()) {
      return brokerProblem;
    }
    // Marks slow down while no agent subscribes, and the first to do so asks for one.
    if (keyspace.subscribers() == 0) {
      return null;
    }
    return age < 0 ? "waiting for the next mark" : "the watermark is older than the bound";
  }

  private static String costUnit(PolicySettings settings, PolicyStatus policy) {
    if (settings.costs() != null) {
      return "configured";
    }
    return policy.bottleneck() == PolicySettings.Bottleneck.NETWORK ? "bytes" : "nanoseconds";
  }

  private static StatusReport.HotKey hotKey(PolicyStatus.HotKey hot) {
    return new StatusReport.HotKey(
        text(hot.key()), hot.expectedWrites(), hot.updated() ? "update" : "invalidate");
  }

  private static String text(Key key) {
    List<Object> parts = key.parts();
    String text = parts.stream().map(StatusReports::partText).collect(joining(", "));
    if (text.codePointCount(0, text.length()) > MAX_KEY_LENGTH) {
      return text.substring(0, text.offsetByCodePoints(0, MAX_KEY_LENGTH)) + "…";
    }
    return parts.isEmpty() ? "(whole table)" : text;
  }

  private static String partText(Object part) {
    return part instanceof ByteString bytes
        ? "0x" + HexFormat.of().formatHex(bytes.toByteArray())
        : part.toString();
  }

  private static StatusReport.Agent agent(
      BrokerStatus.Agent agent, Map<String, StatusReport.Keyspace> keyspaces) {
    String reason = whyOnTtl(agent, keyspaces);
    return new StatusReport.Agent(
        agent.id(),
        agent.name(),
        agent.address(),
        reason != null ? TTL : agent.keyspaces().isEmpty() ? IDLE : PROVEN,
        reason,
        seconds(agent.connectedNanos()),
        seconds(agent.lagNanos()),
        agent.keyspaces().stream().distinct().limit(MAX_KEYSPACES_PER_AGENT).toList(),
        agent.watches(),
        agent.waitingBytes(),
        agent.sentBytes());
  }

  private static @Nullable String whyOnTtl(
      BrokerStatus.Agent agent, Map<String, StatusReport.Keyspace> keyspaces) {
    if (agent.silentNanos() > SILENT_NANOS) {
      return "it has stopped sending";
    }
    double loosestBoundSeconds = 0;
    for (String name : agent.keyspaces()) {
      StatusReport.Keyspace keyspace = keyspaces.get(name);
      if (keyspace == null || agent.unserved().contains(name)) {
        if (name.startsWith(OnDemand.PREFIX)) {
          // Agents ask for every table that their statements read, also those left out on purpose.
          continue;
        }
        return "there is no keyspace " + name + ", or its token does not open it";
      }
      if (keyspace.state().equals(TTL)) {
        return "keyspace " + name + " is on TTL";
      }
      loosestBoundSeconds = Math.max(loosestBoundSeconds, keyspace.boundSeconds());
    }
    // An agent has one lag for all its keyspaces, so only the loosest bound is sure to be passed.
    boolean late = loosestBoundSeconds > 0 && seconds(agent.lagNanos()) > loosestBoundSeconds;
    return late ? "watermarks reach it later than the bound" : null;
  }

  private static List<StatusReport.Limit> limits(Snapshot snapshot) {
    Limits limits = snapshot.config().limits();
    List<StatusReport.Limit> all = new ArrayList<>();
    snapshot
        .core()
        .limitsPassed()
        .forEach((kind, n) -> all.add(new StatusReport.Limit(name(kind), value(kind, limits), n)));
    all.add(
        new StatusReport.Limit(
            "waiting-bytes", snapshot.config().waitingBytes(), snapshot.streams().timesPassed()));
    return all;
  }

  private static long value(Limits.Kind kind, Limits limits) {
    return switch (kind) {
      case KEY_BYTES -> limits.keyBytes();
      case ROW_BYTES -> limits.rowBytes();
      case BATCH_KEYS -> limits.batchKeys();
      case BATCH_BYTES -> limits.batchBytes();
      case WATCHES -> limits.watches();
      case WATCHES_PER_AGENT -> limits.watchesPerAgent();
      case WAITING_BYTES_PER_AGENT -> limits.waitingBytesPerAgent();
      case AGENTS -> limits.agents();
    };
  }

  private static String name(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  private static @Nullable String orNull(String text) {
    return text.isEmpty() ? null : text;
  }

  private static double seconds(long nanos) {
    return nanos / 1e9;
  }
}
