package dev.freshness.sidecar.internal.config;

import dev.freshness.agent.FreshnessAgent;
import dev.freshness.config.internal.ConfigException;
import dev.freshness.config.internal.ConfigFile;
import dev.freshness.config.internal.HostPort;
import dev.freshness.config.internal.Section;
import dev.freshness.config.internal.Tls;
import dev.freshness.config.internal.Value;
import dev.freshness.response.internal.NeutralHeaders;
import java.nio.file.Path;
import java.security.cert.X509Certificate;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The sidecar's file. Every mistake in it is a {@link ConfigException}.
 *
 * @param upstreamAuthorities empty to trust the JVM's
 */
public record SidecarConfig(
    HostPort listen,
    @Nullable HostPort admin,
    @Nullable Tls tls,
    Upstream upstream,
    List<X509Certificate> upstreamAuthorities,
    FreshnessAgent.Builder agent,
    Routes routes,
    List<String> ignoredHeaders,
    Limits limits,
    @Nullable PeersSection peers) {

  private static final HostPort DEFAULT_LISTEN = new HostPort("127.0.0.1", 8080);

  public static SidecarConfig read(Path file) {
    return of(ConfigFile.read(file, System.getenv()));
  }

  public static SidecarConfig of(Value document) {
    Section top =
        document.section(
            "listen",
            "admin",
            "tls",
            "insecure",
            "upstream",
            "upstream-ca",
            "preserve-host",
            "broker",
            "descriptors",
            "routes",
            "deny",
            "ignore-headers",
            "limits",
            "peers");
    HostPort listen = top.optional("listen").map(Value::address).orElse(DEFAULT_LISTEN);
    HostPort admin = top.optional("admin").map(Value::address).orElse(null);
    Tls tls = top.optional("tls").map(Tls::read).orElse(null);
    if (!top.optional("insecure").map(Value::bool).orElse(false)) {
      if (!listen.isLoopback() && (tls == null || tls.clientAuthorities().isEmpty())) {
        throw top.required("listen")
            .mistake(
                "the port opens the upstream and its cached responses, so listening beyond"
                    + " loopback needs tls with client-ca; or say insecure: true");
      }
      if (admin != null && !admin.isLoopback()) {
        throw top.required("admin")
            .mistake("has no authentication, so listening beyond loopback needs insecure: true");
      }
    }
    Upstream upstream = upstream(top.required("upstream"), listen);
    Limits limits = top.optional("limits").map(Limits::read).orElse(Limits.DEFAULT);
    FreshnessAgent.Builder agent =
        FreshnessAgent.builder()
            .name("sidecar for " + upstream)
            .maxConcurrentLoads(limits.concurrentLoads())
            .maxQueuedLoads(limits.queuedLoads())
            .loadTimeout(limits.timeout());
    top.optional("broker").ifPresent(broker -> BrokerSection.read(broker, agent));
    boolean hasBroker = top.optional("broker").isPresent();
    return new SidecarConfig(
        listen,
        admin,
        tls,
        upstream,
        top.optional("upstream-ca").map(ca -> authorities(ca, upstream)).orElse(List.of()),
        agent,
        upstream.isGrpc()
            ? GrpcRoutesSection.read(top, hasBroker)
            : HttpRoutesSection.read(top, hasBroker),
        top.optional("ignore-headers").map(Value::list).orElse(List.of()).stream()
            .map(name -> name.as(NeutralHeaders::checked))
            .toList(),
        limits,
        top.optional("peers").map(PeersSection::read).orElse(null));
  }

  private static Upstream upstream(Value value, HostPort listen) {
    Upstream upstream;
    try {
      upstream = Upstream.parse(value.text());
    } catch (IllegalArgumentException e) {
      // Not quoted, as a URL may hold a password.
      throw value.mistake(String.valueOf(e.getMessage()));
    }
    HostPort address = upstream.address();
    if (address.port() == listen.port()
        && (address.host().equals(listen.host())
            || (address.isLoopback() && listen.host().matches("0\\.0\\.0\\.0|::|localhost"))
            || (address.host().equals("localhost") && listen.isLoopback()))) {
      throw value.mistake("is the sidecar's own address; listen on another port");
    }
    return upstream;
  }

  private static List<X509Certificate> authorities(Value value, Upstream upstream) {
    if (!upstream.hasTls()) {
      throw value.mistake("applies only to an https:// or grpcs:// upstream");
    }
    return Tls.authorities(value);
  }

  /** Returns each caching route's equal share of the cache. */
  public long bytesPerRoute() {
    return limits.cacheBytes() / Math.max(1, routes.rules().size());
  }
}
