package dev.freshness.sql.internal.cache;

import dev.freshness.agent.spi.Follower;
import dev.freshness.agent.spi.Follower.Basis;
import dev.freshness.agent.spi.Load;
import dev.freshness.sql.internal.cache.Results.Result;
import dev.freshness.sql.internal.cache.Results.ResultKey;
import dev.freshness.sql.internal.catalog.Settings;
import dev.freshness.sql.internal.driver.Rows;
import dev.freshness.sql.internal.driver.Wire;
import dev.freshness.sql.internal.driver.Wires;
import dev.freshness.sql.internal.plan.Effect;
import dev.freshness.sql.internal.text.Product;
import dev.freshness.sql.internal.text.Text;
import dev.freshness.sql.internal.text.Verb;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One statement on its way: served from memory, run and kept, run and followed for a loader, or
 * only run. No failure in here reaches the application; the statement is passed through instead.
 */
public final class Execution {
  private static final Logger log = LoggerFactory.getLogger(Execution.class);

  private final Checkout checkout;
  private final QueryCache cache;
  private final Transaction transaction;
  private final Call call;
  private final Text text;
  private final Tally tally;
  private final @Nullable Load<?> load = Load.current();

  private long startNanos;
  private Effect effect = Effect.NONE;
  private Reason reason = Reason.NONE;
  private @Nullable Statement own;
  private @Nullable Learned learned;
  private @Nullable ResultKey key;
  private @Nullable ResultSet hit;
  private boolean wasCached;

  Execution(Checkout checkout, Call call) {
    this.checkout = checkout;
    this.cache = checkout.cache;
    this.transaction = checkout.transaction;
    this.call = call;
    Wire wire = checkout.wire();
    Statements.Known known =
        cache.statements.of(call.sql(), wire == null ? Product.POSTGRES : wire.product());
    this.text = known.text();
    this.tally = cache.statements.tally(text);
    this.startNanos = cache.nanos();
    try {
      reason = decide(wire, known.leftAlone());
    } catch (SQLException | RuntimeException | LinkageError e) {
      reason = unexpected(e);
      effect = Effect.ANYTHING;
    }
    if (hit != null) {
      cache.hit(tally);
      checkout.served(this);
      return;
    }
    if (!transaction.isOpen() && wire != null) {
      transaction.seenIdle(startNanos);
    }
    if (load != null) {
      limitLoad(load);
    }
    checkout.note(effect);
  }

  /** Returns the result, if it is served from memory. Nothing more is to be done then. */
  public @Nullable ResultSet hit() {
    return hit;
  }

  /** Returns whether {@link #succeeded} has a use for the statement's result. */
  public boolean wantsResult() {
    return reason == Reason.NONE;
  }

  Call call() {
    return call;
  }

  Effect effect() {
    return effect;
  }

  /** Looks for a hit, and otherwise finds the effect and why the result is of no use, if so. */
  private Reason decide(@Nullable Wire wire, boolean leftAlone) throws SQLException {
    Verb verb = text.verb();
    if (verb != Verb.QUERY && verb != Verb.WRITE) {
      effect = effectOf(verb);
      return Reason.NOT_A_QUERY;
    }
    effect = Effect.ANY_TABLE;
    if (wire == null || cache.isClosed()) {
      return wire == null ? Reason.DRIVER : Reason.CLOSED;
    }
    Session session = checkout.session();
    Reason obstacle = findScope(session);
    Scope scope = session.scope();
    if (obstacle != Reason.NONE || scope == null) {
      Scope last = session.lastScope();
      if (last != null && last.settings().isStandby()) {
        effect = Effect.SESSION;
      } else if (tally.wasBroad(startNanos)) {
        effect = tally.effect();
      }
      return obstacle;
    }
    if (!readsAlike(scope)) {
      effect = Effect.ANYTHING;
      return Reason.QUOTING;
    }
    Reason unusable = verb == Verb.QUERY ? whyNotUsable(wire, leftAlone) : Reason.NOT_A_QUERY;
    if (unusable == Reason.NONE && load == null && serve(scope, wire)) {
      return Reason.NONE;
    }
    Reason unknown = findPlan(scope);
    return unknown != Reason.NONE ? unknown : unusable;
  }

  private Effect effectOf(Verb verb) {
    Scope last = checkout.session().lastScope();
    boolean clear = last == null ? text.readsAlike(false, false) : readsAlike(last);
    if (verb == Verb.DIAGNOSTIC) {
      checkout.repeatLastHit();
    }
    return switch (clear ? verb : Verb.UNKNOWN) {
      case SHOW -> Effect.NONE;
      case SETTING, TRANSACTION -> Effect.SESSION;
      case DIAGNOSTIC -> Effect.ANY_TABLE;
      default -> Effect.ANYTHING;
    };
  }

  private boolean readsAlike(Scope scope) {
    Settings settings = scope.settings();
    return text.readsAlike(settings.defaultEscapes(), settings.defaultQuotes());
  }

  /** Makes the session's scope known and its definitions current, or says what is in the way. */
  private Reason findScope(Session session) {
    // Renewed definitions have the session read again, which may show another scope.
    for (int round = 0; round < 3; round++) {
      if (session.scope() == null && !tally.wasBroad(startNanos)) {
        checkout.refreshSession(startNanos);
        startNanos = cache.nanos();
      }
      Scope scope = session.scope();
      if (scope == null) {
        break;
      }
      Reason obstacle = scope.review(startNanos);
      if (obstacle != Reason.NONE || session.scope() == scope) {
        return obstacle;
      }
    }
    if (session.failure() != Reason.NONE) {
      return session.failure();
    }
    Scope last = session.lastScope();
    Reason obstacle = last == null ? Reason.NONE : last.review(startNanos);
    return obstacle != Reason.NONE
        ? obstacle
        : tally.wasBroad(startNanos) ? tally.refusal() : Reason.SESSION;
  }

  /** Returns why this execution's result could neither come from memory nor be followed. */
  private Reason whyNotUsable(Wire wire, boolean leftAlone) throws SQLException {
    if (leftAlone || !call.cacheable()) {
      return leftAlone ? Reason.LEFT_ALONE : Reason.OPTIONS;
    }
    if (checkout.hasEscaped()) {
      return Reason.ESCAPED;
    }
    if (seesUncommitted()) {
      return Reason.UNCOMMITTED;
    }
    if (load == null && !isReadCommitted(wire)) {
      return Reason.TRANSACTION;
    }
    if (call.prepared() || Wires.passesTextOn(call.statement())) {
      own = wire.own(call.statement(), call.prepared() ? call.sql() : null);
    }
    return own == null ? Reason.PROXY : Reason.NONE;
  }

  private boolean seesUncommitted() {
    return transaction.written() != null
        || checkout.session().isolation() == Connection.TRANSACTION_READ_UNCOMMITTED;
  }

  private boolean isReadCommitted(Wire wire) throws SQLException {
    if (checkout.isAutoCommit()) {
      return !transaction.isOpen();
    }
    return transaction.isPlain()
        && checkout.session().isolation() == Connection.TRANSACTION_READ_COMMITTED
        && wire.isReadOnly();
  }

  private boolean serve(Scope scope, Wire wire) throws SQLException {
    key = new ResultKey(scope, call.sql(), call.parameters(), call.maxRows());
    Result result = cache.results.find(key);
    wasCached = result != null;
    if (result == null || own == null || isHidden(result.learned())) {
      return false;
    }
    Rows rows = cache.results.serve(result, wire, startNanos);
    hit = rows == null ? null : wire.open(own, rows);
    return hit != null;
  }

  private boolean isHidden(Learned plan) {
    Session session = checkout.session();
    return session.mayHide(plan.plan().relations(), null)
        && session.mayHide(plan.plan().relations(), checkout.idleWire());
  }

  private Reason findPlan(Scope scope) {
    Learned found = cache.plans.find(scope, text, startNanos);
    if (found == null) {
      Wire idle = checkout.idleWire();
      if (idle == null) {
        boolean deferred =
            transaction.defer(new Transaction.Unlearned(scope, text, call.parameters()));
        effect = deferred ? Effect.NONE : Effect.ANY_TABLE;
        return Reason.NEW;
      }
      found = cache.plans.learn(scope, text, call.parameters(), idle.connection());
      startNanos = cache.nanos();
    }
    learned = found;
    tally.planned(found);
    effect = effectOf(found, cache);
    if (found.refusal() != Reason.NONE) {
      return found.refusal();
    }
    String refusal = text.refusal(call.parameters());
    if (!refusal.isEmpty()) {
      return () -> refusal;
    }
    return isHidden(found) ? Reason.HIDDEN : Reason.NONE;
  }

  /** Unless the definitions are proven, a write may reach further than its plan says. */
  static Effect effectOf(Learned learned, QueryCache cache) {
    Effect effect = learned.plan().effect();
    long now = cache.nanos();
    if (learned.isProven(now, cache.writes)) {
      return effect;
    }
    if (learned.definitions().stream().allMatch(schema -> schema.keyspace().isProven())) {
      cache.writes.hurry(learned.definitions().stream().map(Definitions::keyspace).toList(), now);
    }
    return effect.reach() == Effect.Reach.TABLES
        ? new Effect(Effect.Reach.ANY_TABLE, effect.tables(), effect.session())
        : effect;
  }

  /** Returns a time before the snapshot that this statement reads. */
  private long snapshotNanos() {
    Session session = checkout.session();
    boolean isNew =
        !transaction.isOpen()
            || (transaction.isPlain()
                && session.scope() != null
                && session.isolation() == Connection.TRANSACTION_READ_COMMITTED);
    return isNew ? startNanos : transaction.startNanos();
  }

  /** Puts the running loader's value on TTL, unless this statement can be a part of it. */
  private void limitLoad(Load<?> running) {
    Verb verb = text.verb();
    if (verb == Verb.SETTING || verb == Verb.TRANSACTION) {
      return;
    }
    Scope scope = checkout.session().lastScope();
    boolean unknownAge = snapshotNanos() == OwnWrites.NEVER;
    boolean inTransaction = transaction.isOpen() || !checkout.isAutoCommit();
    boolean writes = verb == Verb.WRITE || effect.reach() == Effect.Reach.ANYTHING;
    boolean uncommitted =
        inTransaction && (writes || transaction.hasUnlearnedWrite() || seesUncommitted());
    if (unknownAge || uncommitted || reason == Reason.UNCOMMITTED) {
      running.taint();
      reason = reason == Reason.NONE ? Reason.UNCOMMITTED : reason;
    } else if (reason == Reason.NONE && !isPlanProven()) {
      reason = () -> "its schema's definitions are not proven now";
    }
    if (reason != Reason.NONE) {
      expire(running, scope, reason);
    }
  }

  private boolean isPlanProven() {
    return learned != null && learned.isProven(startNanos, cache.writes);
  }

  private void expire(Load<?> running, @Nullable Scope scope, Reason because) {
    running.expireBecause(
        "a value is on TTL for the statement %s, since %s".formatted(text.shape(), because.text()),
        Duration.ofNanos(scope == null ? 0 : scope.boundNanos()),
        snapshotNanos());
  }

  /**
   * The database has answered.
   *
   * @param result what it gave, before anyone has read it; null if it is not wanted or not rows
   */
  public void succeeded(@Nullable ResultSet result) {
    if (reason == Reason.NONE) {
      try {
        reason = keep(result);
      } catch (SQLException | RuntimeException | LinkageError e) {
        reason = unexpected(e);
      }
      if (load != null && reason != Reason.LOADER) {
        expire(load, checkout.session().lastScope(), reason);
      }
    }
    end(true);
  }

  public void failed() {
    if (load != null && reason == Reason.NONE) {
      // The loader may catch this, and make its value from the absence of a result.
      expire(load, checkout.session().lastScope(), Reason.FAILED);
    }
    reason = reason == Reason.NONE ? Reason.FAILED : reason;
    end(false);
  }

  private void end(boolean succeeded) {
    if (wasCached && key != null && reason != Reason.NONE) {
      cache.results.remove(key);
    }
    count();
    checkout.executed(text.verb(), succeeded);
  }

  void count() {
    cache.ran(tally, reason);
  }

  Verb verb() {
    return text.verb();
  }

  private Reason keep(@Nullable ResultSet result) throws SQLException {
    Wire wire = checkout.wire();
    Statement statement = own;
    Learned plan = learned;
    if (result == null || wire == null || statement == null || plan == null) {
      return Reason.RESULT;
    }
    Rows rows = wire.capture(statement, result, cache.limits.resultBytes());
    if (rows == null && load == null) {
      return Reason.RESULT;
    }
    // A result that maxRows has cut short does not show every key that it was joined by.
    boolean whole = rows != null && call.maxRows() == 0;
    List<Follower.Key> keys =
        plan.keys(
            text,
            call.parameters(),
            () -> whole && rows != null ? wire.open(statement, rows) : null,
            load == null);
    if (load != null) {
      return follow(load, plan, keys);
    }
    return rows == null || key == null
        ? Reason.RESULT
        : cache.results.put(key, plan, rows, keys, startNanos, cache.nanos(), wasCached);
  }

  private Reason follow(Load<?> running, Learned plan, List<Follower.Key> keys) {
    Reason unbounded = Results.whyUnbounded(keys);
    if (unbounded != Reason.NONE) {
      return unbounded;
    }
    Basis basis = cache.follower.watch(plan.scope().server(), snapshotNanos(), keys, 0);
    basis.addTo(running);
    basis.release();
    plan.definitions().forEach(schema -> schema.basis().addTo(running));
    return Reason.LOADER;
  }

  private Reason unexpected(Throwable cause) {
    log.debug("Passing through {}", text.shape(), cause);
    String name = cause.getClass().getName();
    return () -> "the driver or the wrapper threw " + name;
  }
}
