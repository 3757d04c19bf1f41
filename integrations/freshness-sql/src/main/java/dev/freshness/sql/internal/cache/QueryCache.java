package dev.freshness.sql.internal.cache;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.freshness.agent.spi.Follower;
import dev.freshness.agent.spi.Host;
import dev.freshness.sql.SqlStats;
import dev.freshness.sql.StatementStatus;
import dev.freshness.sql.internal.catalog.Settings;
import dev.freshness.sql.internal.driver.Wires;
import java.sql.Connection;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/** All that the connections of one DataSource share. */
public final class QueryCache {
  private static final int MAX_SCOPES = 2_000;

  final int seal = Wires.newSeal();
  final Limits limits;
  final Follower follower;
  final OwnWrites writes;
  final Statements statements;
  final Plans plans;
  final Results results;

  private final Host host;
  private final Cache<Settings, Scope> scopes;

  /** By the driver's connection, which a session therefore must not refer to. */
  private final Cache<Connection, Session> sessions =
      Caffeine.newBuilder().executor(Runnable::run).weakKeys().build();

  private final LongAdder hits = new LongAdder();
  private final LongAdder misses = new LongAdder();
  private final LongAdder passes = new LongAdder();
  private volatile boolean closed;

  public QueryCache(Host host, Limits limits) {
    this.host = host;
    this.limits = limits;
    this.follower = host.follower();
    this.writes = new OwnWrites(follower, host::nanoTime);
    this.statements = new Statements(limits);
    this.plans = new Plans(limits, writes, host::nanoTime);
    this.results = new Results(limits, follower, writes);
    this.scopes =
        Caffeine.newBuilder()
            .executor(Runnable::run)
            .maximumSize(MAX_SCOPES)
            .<Settings, Scope>removalListener((settings, scope, cause) -> close(scope))
            .build();
  }

  private static void close(@Nullable Scope scope) {
    if (scope != null) {
      scope.close();
    }
  }

  long nanos() {
    return host.nanoTime();
  }

  Scope scope(Settings settings) {
    return scopes.get(settings, any -> new Scope(settings, follower, writes, host::nanoTime));
  }

  Session session(Connection own) {
    Session session = sessions.getIfPresent(own);
    return session != null ? session : sessions.get(own, any -> new Session());
  }

  void hit(Tally tally) {
    hits.increment();
    tally.hit();
  }

  /** Counts a statement that went to the database. With no reason, its result was kept. */
  void ran(Tally tally, Reason reason) {
    if (reason == Reason.NONE) {
      misses.increment();
      tally.missed();
    } else {
      passes.increment();
      tally.passed(reason);
    }
  }

  public List<StatementStatus> statements() {
    return statements.all();
  }

  public Optional<StatementStatus> statement(String sql) {
    return statements.find(sql);
  }

  public SqlStats stats() {
    return new Stats(hits.sum(), misses.sum(), passes.sum(), results.size(), results.bytes());
  }

  boolean isClosed() {
    return closed;
  }

  public void close() {
    closed = true;
    follower.close();
    results.clear();
    scopes.invalidateAll();
  }

  private record Stats(long hits, long misses, long passes, long size, long bytes)
      implements SqlStats {}
}
