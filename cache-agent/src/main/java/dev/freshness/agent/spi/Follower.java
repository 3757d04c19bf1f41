package dev.freshness.agent.spi;

import dev.freshness.agent.Row;
import java.util.Collection;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Follows tables for an integration that stores its own values, by asking brokers for keyspaces on
 * demand. It is thread-safe and never waits for a broker. Times are those of {@link Host#nanoTime}.
 */
public interface Follower extends AutoCloseable {
  /**
   * Returns a table by some key columns, or with none the whole table as one key. It is subscribed
   * to when it is first asked about, and let go when it has long been unused.
   *
   * @param schema empty on MySQL and MariaDB. All names are as in the catalog, without quotes.
   * @param takesRows whether a change may come as a {@linkplain Basis#pushed pushed row}
   */
  Keyspace table(String database, String schema, String table, List<String> key, boolean takesRows);

  /** Returns a keyspace with one key, of no parts, which changes with the schema's definitions. */
  Keyspace definitions(String database, String schema);

  /**
   * Starts following the keys of a value that has been read.
   *
   * @param server where it was read. If a keyspace follows another, the result never holds.
   * @param sinceNanos a time before the value's snapshot was taken
   * @param maxRowBytes a pushed row that is larger counts as an invalidate
   */
  Basis watch(Server server, long sinceNanos, List<Key> keys, int maxRowBytes);

  /** Asks for watermarks now, and not when they are due. Each costs a commit in the database. */
  void askForMarks(Collection<Keyspace> keyspaces);

  /** Ends the subscriptions. No basis holds afterwards. */
  @Override
  void close();

  /** A database server, as an origin in {@code broker.proto} names it. Empty matches anything. */
  record Server(String id, String instance) {}

  /** One key, with a part for each of its keyspace's columns. */
  record Key(Keyspace keyspace, List<Object> parts) {}

  /** A keyspace on demand. Only {@link #problem} and {@link #missed} take a lock. */
  interface Keyspace {
    /** Returns the last bound that a broker has stated, or zero if none has. */
    long boundNanos();

    /** Returns how old a value may be for a read that starts now, by the bound and by sync. */
    long oldestAllowed(long nowNanos);

    /** Returns whether a broker lately had every change delivered within the bound. */
    boolean isProven();

    /** Returns whether it is known to follow another server than this. */
    boolean followsOtherThan(Server server);

    /** Returns why it is not proven, or an empty string. */
    String problem();

    /** Counts a hit, for the broker's choice between updates and invalidates. */
    void hit();

    /** Counts a miss, and the time that its load took. */
    void missed(boolean wasCached, long loadNanos);
  }

  /** The keys on which one value rests. Asking about them takes no lock. */
  interface Basis {
    /** Returns whether the value is within each key's bound, and reflects all before the floor. */
    boolean holds(long nowNanos, long floorNanos);

    /** Returns false once a key is known to have changed, other than by a pushed row. */
    boolean isIntact();

    /** Returns whether a later watermark can still make the value hold. */
    boolean isWatched();

    /**
     * Returns the row that has replaced the value of its one key, or null. It is the same object
     * until the next comes. Call this after {@link #holds}, never before.
     *
     * @throws IllegalArgumentException if the row cannot be read, which voids the value
     */
    @Nullable Row pushed();

    /** Makes a load's value rest on these keys too, also after they are released here. */
    void addTo(Load<?> load);

    /** Ends the watches. Call it for every basis in the end. */
    void release();
  }
}
