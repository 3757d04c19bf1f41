package dev.freshness.broker.internal.config;

import dev.freshness.broker.internal.access.Security;
import dev.freshness.broker.internal.core.KeyspaceSettings;
import dev.freshness.broker.internal.core.Limits;
import dev.freshness.broker.internal.core.TableSettings;
import dev.freshness.config.internal.ConfigFile;
import dev.freshness.config.internal.HostPort;
import dev.freshness.config.internal.Section;
import dev.freshness.config.internal.Value;
import dev.freshness.source.internal.Capture;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A broker's file, checked as far as is possible without its database.
 *
 * @param tables null if no keyspace is made on demand
 * @param waitingBytes the limit on what may wait for all agents together
 */
public record BrokerConfig(
    HostPort listen,
    HostPort admin,
    SourceSettings source,
    List<KeyspaceSettings> keyspaces,
    @Nullable TableSettings tables,
    Limits limits,
    long waitingBytes,
    Security security) {

  public static final String DEFAULT_LISTEN = "127.0.0.1:7070";
  public static final String DEFAULT_ADMIN = "127.0.0.1:7071";

  /** Reads a file, with this process's environment. */
  public static BrokerConfig read(Path file) {
    return of(ConfigFile.read(file, System.getenv()));
  }

  /** Reads the text of a file, with no environment. */
  public static BrokerConfig parse(String yaml) {
    return of(ConfigFile.parse(Path.of("freshness.yaml"), yaml, Map.of()));
  }

  public static BrokerConfig of(Value document) {
    Section top =
        document.section(
            "listen",
            "admin",
            "source",
            "keyspaces",
            "tables",
            "bottleneck",
            "costs",
            "limits",
            "tls",
            "tokens",
            "admin-token",
            "insecure");
    HostPort listen =
        top.optional("listen").map(Value::address).orElse(HostPort.parse(DEFAULT_LISTEN));
    HostPort admin =
        top.optional("admin").map(Value::address).orElse(HostPort.parse(DEFAULT_ADMIN));
    if (listen.equals(admin) && listen.port() != 0) {
      throw top.optional("admin")
          .orElseGet(() -> top.required("listen"))
          .mistake("listen and admin are both " + listen + "; give each a port of its own");
    }
    SourceSettings source = SourceSection.read(top.required("source"));
    List<KeyspaceSettings> keyspaces = KeyspacesSection.read(top);
    TableSettings tables =
        top.optional("tables")
            .map(value -> TablesSection.read(value, top, source.database()))
            .orElse(null);
    LimitsSection limits = new LimitsSection(top, Runtime.getRuntime().maxMemory());
    Security security =
        SecuritySections.read(
            top,
            listen,
            keyspaces.stream().map(KeyspaceSettings::name).toList(),
            source.database());
    return new BrokerConfig(
        listen, admin, source, keyspaces, tables, limits.core(), limits.waitingBytes(), security);
  }

  public List<Capture> captures() {
    return keyspaces.stream().map(KeyspaceSettings::capture).toList();
  }

  /** Returns the keys in which {@code next} differs and which a running broker cannot change. */
  public List<String> needsRestartFor(BrokerConfig next) {
    List<String> keys = new ArrayList<>();
    if (!listen.equals(next.listen)) {
      keys.add("listen");
    }
    if (!admin.equals(next.admin)) {
      keys.add("admin");
    }
    if (!source.equals(next.source)) {
      keys.add("source");
    }
    if (!limits.equals(next.limits) || waitingBytes != next.waitingBytes) {
      keys.add("limits");
    }
    keys.addAll(security.needsRestartFor(next.security));
    return keys;
  }
}
