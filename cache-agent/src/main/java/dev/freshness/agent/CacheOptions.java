package dev.freshness.agent;

import java.time.Duration;
import java.util.concurrent.Executor;

/**
 * The settings that every kind of cache has.
 *
 * @param <B> the builder's own type
 */
public interface CacheOptions<B> {
  /** Caps the number of entries. The default is 100,000. */
  B maximumSize(long entries);

  /**
   * Tightens the broker's bound for this cache. Before the first contact with a broker it serves as
   * a plain TTL; with neither bound, reads go to the loader.
   */
  B bound(Duration bound);

  /**
   * States how far the loader's replica may lag, which must be less than the bound. The cache keeps
   * the bound while the replica keeps this lag, but its reads may go backwards.
   */
  B loaderLag(Duration lag);

  /**
   * <b>Allows reads past the bound.</b> When a load fails, times out or has to queue, the key's
   * last value is served if it is no older than this. {@link Read#isStale} tells, and {@link
   * CacheStats#staleReads} counts.
   */
  B serveStaleOnError(Duration maxAge);

  /**
   * Runs the loader on the thread of the reader that missed, as Caffeine does. That spares a miss
   * two thread switches, and lets the loader use the connection that its caller holds, so that
   * callers inside transactions cannot deadlock with it on their pool.
   *
   * <p><b>The loader then sees its caller's transaction, and what it returns is served to
   * everyone.</b> You vouch that it still reads only committed data, in a snapshot taken after it
   * is called. A connection in auto-commit does. So does a transaction at READ COMMITTED that has
   * not written the key's rows. A transaction at REPEATABLE READ, which is MySQL's default, does
   * not, and neither does an ORM session that answers from its own memory.
   *
   * <ul>
   *   <li>Readers of one key still share a load. They stop waiting and load for themselves if it is
   *       found waiting for a pooled connection, as they may hold the one that it needs.
   *   <li>A failure goes only to the reader whose thread ran the loader.
   *   <li>These loads take no turns: the callers' own number and their pool limit them.
   *   <li>The agent never interrupts a caller. A load that outlasts the load timeout releases those
   *       who wait for it on time, and fails its own reader when the loader returns.
   *   <li>{@link FreshCache#getAsync} and the auditor have no thread to lend, and load as they
   *       would without this setting.
   * </ul>
   */
  B loadOnCaller();

  /**
   * Runs the loader on this executor, in place of the agent's threads. Loads still take turns, and
   * a timeout still interrupts them. The executor must not block when it is given a task, nor carry
   * over the transaction of the thread that gives it.
   *
   * <p>The agent's threads take a load that the executor would run on the thread that submits it.
   * They may also take one that another loader waits for, so a small executor cannot deadlock.
   */
  B executor(Executor executor);

  /**
   * Takes proof only from these brokers, for an agent whose brokers serve different shards under
   * one keyspace name. In a derived cache it applies to the keys that the loader declares.
   *
   * @param addresses some of those given to {@link FreshnessAgent.Builder#brokers}, spelled alike;
   *     with any other, building the cache throws {@link IllegalArgumentException}
   */
  B brokers(String... addresses);
}
