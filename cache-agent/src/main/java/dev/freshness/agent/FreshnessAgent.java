package dev.freshness.agent;

import dev.freshness.agent.internal.AgentBuilder;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;

/**
 * A service's connection to its brokers, and the maker of its caches. One per process is enough. It
 * is thread-safe.
 *
 * <pre>{@code
 * try (FreshnessAgent agent = FreshnessAgent.connect("127.0.0.1:7070")) {
 *   FreshCache<Long, Product> products = agent.cache("products", Long.class).build(dao::find);
 *   products.get(42L);
 * }
 * }</pre>
 */
public interface FreshnessAgent extends AutoCloseable {
  /**
   * Makes an agent for one broker. It neither blocks nor fails while the broker is away.
   *
   * @param broker {@code host:port}
   */
  static FreshnessAgent connect(String broker) {
    return builder().brokers(broker).build();
  }

  static Builder builder() {
    return new AgentBuilder();
  }

  /**
   * Starts building a cache of a keyspace.
   *
   * @param keyType {@code Long}, {@code Integer}, {@code String}, {@code UUID}, or a record whose
   *     components are named like the key columns. A type that cannot match them is logged as an
   *     error, and the cache stays on TTL.
   */
  <K> CacheBuilder<K, Object> cache(String keyspace, Class<K> keyType);

  /**
   * Starts building a cache of values that are computed from other caches or from declared keys.
   *
   * @param name for logs and metrics
   * @param keyType any type with {@code equals} and {@code hashCode}
   */
  <K> DerivedCacheBuilder<K, Object> derived(String name, Class<K> keyType);

  /**
   * Makes every read that starts after this returns reflect every commit before this call. That
   * holds whatever the result, and also if the thread is interrupted.
   *
   * <p>It waits for brokers that are not connected yet. So call it between building the caches and
   * warming them up: what is loaded before a cache has heard from its broker is loaded once more.
   *
   * @param timeout how long to wait for the brokers. It does not wait for a cache that a mistake
   *     keeps on TTL, such as one whose keyspace no broker has.
   * @return true if they confirmed in time; false if entries will be loaded again instead
   */
  boolean sync(Duration timeout);

  /** Returns the caches that have been built and not closed one by one, oldest first. */
  List<FreshCache<?, ?>> caches();

  /** Disconnects and empties the caches. Reads, waiting or later, throw IllegalStateException. */
  @Override
  void close();

  /** The settings of an agent. Only {@link #brokers} is required. */
  interface Builder {
    /**
     * Names the brokers, each as {@code host:port}. A cache uses the first connected one that
     * serves its keyspace, and moves to another when that one dies or lags.
     */
    Builder brokers(String... addresses);

    /** Sets the name that operators see. The default is the process id. */
    Builder name(String name);

    Builder token(String token);

    /** Uses TLS, trusting the JVM's certificate authorities. */
    Builder tls();

    /** Uses TLS, trusting only the certificates in this PEM file. */
    Builder tls(Path trustedCertificates);

    /** Uses mutual TLS, with PEM files that are read again for each new connection. */
    Builder clientCertificate(Path certificateChain, Path privateKey);

    /**
     * Caps the loader calls that run at once, over all caches. The default is 32. Where there are
     * several caches, one takes at most three quarters of the turns that the others leave.
     */
    Builder maxConcurrentLoads(int loads);

    /** Caps the loads that wait for their turn; more fail at once. The default is 100,000. */
    Builder maxQueuedLoads(int loads);

    /**
     * Sets how long a read may wait for a key, and how long a load may wait and run before its
     * thread is interrupted. The default is a minute.
     */
    Builder loadTimeout(Duration timeout);

    /**
     * Makes the agent, which connects in the background.
     *
     * @throws IllegalStateException if no broker was named
     * @throws IllegalArgumentException if a TLS file cannot be used
     */
    FreshnessAgent build();
  }
}
