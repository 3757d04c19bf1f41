package dev.freshness.spring.internal;

import dev.freshness.agent.FreshnessAgent;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;

/**
 * The properties under {@code freshness}. An unknown one is a mistake, as a misspelt bound would
 * otherwise be a looser one.
 *
 * @param brokers Brokers to connect to, each as host:port.
 * @param name Name under which operators see this agent. Defaults to spring.application.name.
 * @param token Token to present to the brokers.
 * @param tls TLS settings.
 * @param maxConcurrentLoads Most loaders of the Java API that run at once. Cached methods are not
 *     counted.
 * @param maxQueuedLoads Most loads that wait for their turn. More fail at once.
 * @param loadTimeout How long a load may wait and run before the calls that wait for it fail.
 * @param reserveConnections Connections that JdbcTable may open beside a HikariCP pool while all of
 *     that pool's are in use, so that transactions cannot deadlock with it. Zero opens none.
 * @param caches Settings of single caches, by name.
 */
@ConfigurationProperties(prefix = "freshness", ignoreUnknownFields = false)
public record FreshnessProperties(
    @DefaultValue List<String> brokers,
    @Nullable String name,
    @Nullable String token,
    @DefaultValue Tls tls,
    @DefaultValue("32") int maxConcurrentLoads,
    @DefaultValue("100000") int maxQueuedLoads,
    @DefaultValue("1m") Duration loadTimeout,
    @DefaultValue("2") int reserveConnections,
    @DefaultValue Map<String, Cache> caches) {

  public FreshnessProperties {
    require(reserveConnections >= 0, "reserve-connections must not be negative");
  }

  /**
   * How to secure the streams.
   *
   * @param enabled Whether to use TLS. Naming any of the files turns it on too.
   * @param trustedCertificates PEM file of certificates to trust in place of the JVM's.
   * @param certificateChain PEM file of this agent's certificate chain, for mutual TLS.
   * @param privateKey PEM file of this agent's private key, for mutual TLS.
   */
  public record Tls(
      @DefaultValue("false") boolean enabled,
      @Nullable String trustedCertificates,
      @Nullable String certificateChain,
      @Nullable String privateKey) {
    public Tls {
      require(
          (certificateChain == null) == (privateKey == null),
          "certificate-chain and private-key go together");
    }

    private void applyTo(FreshnessAgent.Builder agent) {
      if (enabled) {
        agent.tls();
      }
      if (trustedCertificates != null) {
        agent.tls(Path.of(trustedCertificates));
      }
      if (certificateChain != null && privateKey != null) {
        agent.clientCertificate(Path.of(certificateChain), Path.of(privateKey));
      }
    }
  }

  /**
   * One cache.
   *
   * @param keyspace Keyspace that the cache follows. Defaults to the cache's name.
   * @param derived Whether the cache has no keyspace, and follows only what its methods read from
   *     other caches.
   * @param maximumSize Most entries.
   * @param bound Bound that tightens the broker's, and serves as a TTL without one.
   * @param loaderLag How far the replica that the methods read may lag.
   */
  public record Cache(
      @Nullable String keyspace,
      @DefaultValue("false") boolean derived,
      @DefaultValue("100000") long maximumSize,
      @Nullable Duration bound,
      @DefaultValue("0s") Duration loaderLag) {
    static final Cache DEFAULTS = new Cache(null, false, 100_000, null, Duration.ZERO);

    public Cache {
      require(!derived || keyspace == null, "a derived cache has no keyspace");
      require(maximumSize >= 0, "maximum-size must not be negative");
      require(!loaderLag.isNegative(), "loader-lag must not be negative");
      require(
          bound == null || bound.compareTo(loaderLag) > 0,
          "bound must be positive, and greater than loader-lag");
    }
  }

  public FreshnessAgent connect(@Nullable String applicationName) {
    FreshnessAgent.Builder agent =
        FreshnessAgent.builder()
            .brokers(brokers.toArray(String[]::new))
            .maxConcurrentLoads(maxConcurrentLoads)
            .maxQueuedLoads(maxQueuedLoads)
            .loadTimeout(loadTimeout);
    String agentName = name != null ? name : applicationName;
    if (agentName != null) {
      agent.name(agentName);
    }
    if (token != null && !token.isEmpty()) {
      agent.token(token);
    }
    tls.applyTo(agent);
    return agent.build();
  }

  private static void require(boolean condition, String message) {
    if (!condition) {
      throw new IllegalArgumentException(message);
    }
  }

  /** Leaves out the token. */
  @Override
  public String toString() {
    return "FreshnessProperties" + brokers;
  }
}
