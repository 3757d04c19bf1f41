package dev.freshness.agent.spi;

import dev.freshness.agent.FreshCache;
import dev.freshness.agent.FreshnessAgent;
import dev.freshness.agent.internal.AgentBuilder;
import dev.freshness.agent.internal.RunningAgent;
import java.util.concurrent.Executor;
import java.util.function.Consumer;

/** An agent, as an integration sees it. It is thread-safe. */
public interface Host {
  /**
   * Returns the agent's host.
   *
   * @throws IllegalArgumentException if the agent is a mock or a wrapper
   */
  static Host of(FreshnessAgent agent) {
    if (agent instanceof RunningAgent running) {
      return running.host();
    }
    throw new IllegalArgumentException("the agent must come from FreshnessAgent's own builder");
  }

  /** Builds an agent even if no broker was named, for an integration that may use only TTLs. */
  static FreshnessAgent start(FreshnessAgent.Builder builder) {
    return builder instanceof AgentBuilder own ? own.start() : builder.build();
  }

  /**
   * Starts building a cache that has no loader, since each read brings its own {@link Fill}.
   *
   * @param name for logs and metrics
   * @param keyType a {@link WrappedKey}, or as for {@link FreshnessAgent#cache}
   */
  <K, V> HostedCache.Builder<K, V> cache(String name, Class<K> keyType);

  /** Subscribes now to a keyspace that loads will {@linkplain Load#dependOn depend on}. */
  void prepare(String keyspace);

  /** Makes a follower of tables, for an integration that stores its own values. */
  Follower follower();

  /** Returns the agent's threads for callbacks. They carry no caller's context. */
  Executor executor();

  /** Reads the agent's clock, which counts from an arbitrary moment. */
  long nanoTime();

  /**
   * Tells of each cache once when it opens, starting with those that are open now, and once if it
   * is closed while the agent lives on. The listeners are called one at a time, and must be quick.
   */
  void observeCaches(Consumer<FreshCache<?, ?>> opened, Consumer<FreshCache<?, ?>> closed);

  /** Returns whether the cache has no keyspace of its own. */
  boolean isDerived(FreshCache<?, ?> cache);

  /** Sets how this agent's {@code JdbcTable} caches get a connection, from their next load on. */
  void connectTablesWith(ConnectionSource source);
}
