package dev.freshness.sql.internal.cache;

import dev.freshness.sql.internal.driver.Wire;
import dev.freshness.sql.internal.driver.Wires;
import dev.freshness.sql.internal.plan.Effect;
import dev.freshness.sql.internal.text.Product;
import dev.freshness.sql.internal.text.Verb;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One connection, from the pool's handing it out until it is closed. This keeps track of its
 * session and its transaction; an {@link Execution} decides about one statement.
 *
 * <p>The database is asked about sessions and statements only between transactions, so that no
 * question can fail, abort or change one of the application's.
 */
public final class Checkout {
  /** What a call on the connection does, besides running statements. */
  public enum Kind {
    NOTHING,
    CHANGES_SESSION,
    /** Such as a savepoint, after which the transaction is not one of plain queries. */
    MARKS_TRANSACTION,
    ENDS_TRANSACTION,
    /** Writes rows through an updatable result. */
    WRITES
  }

  /** A call that goes to the pool's object. */
  public interface Work {
    @Nullable Object run() throws SQLException;
  }

  final QueryCache cache;
  final Transaction transaction = new Transaction();
  private final Connection pooled;
  private @Nullable Wire wire;
  private Session session = new Session();
  private boolean attached;
  private boolean escaped;
  private boolean closed;
  private @Nullable Execution lastHit;

  public Checkout(QueryCache cache, Connection pooled) {
    this.cache = cache;
    this.pooled = pooled;
  }

  /** Starts a statement. Unless that gives a hit, the caller runs it and says how it ended. */
  public Execution begin(Call call) {
    attach();
    checkSeal();
    return new Execution(this, call);
  }

  /** Runs statements that go to the database together. */
  public @Nullable Object runBatch(List<Call> calls, Work work) throws SQLException {
    List<Execution> executions = new ArrayList<>(calls.size());
    for (Call call : calls) {
      if (!executions.isEmpty()) {
        // Nothing has run yet, so the session would be read without what the others do to it.
        transaction.opened();
      }
      executions.add(begin(call));
    }
    boolean succeeded = false;
    try {
      Object result = work.run();
      succeeded = true;
      return result;
    } finally {
      executions.forEach(Execution::count);
      executed(executions.size() == 1 ? executions.get(0).verb() : Verb.UNKNOWN, succeeded);
    }
  }

  /** Makes a call that may talk to the database, and takes note of what it does. */
  public @Nullable Object run(Kind kind, Work work) throws SQLException {
    // A lazy proxy picks its connection at the first statement, by what has been set until then.
    if (!attached && Proxy.isProxyClass(pooled.getClass())) {
      return work.run();
    }
    attach();
    checkSeal();
    if (kind == Kind.WRITES) {
      note(Effect.ANY_TABLE);
    }
    boolean succeeded = false;
    try {
      Object result = work.run();
      succeeded = true;
      return result;
    } finally {
      after(kind, succeeded);
    }
  }

  private void after(Kind kind, boolean succeeded) {
    switch (kind) {
      case WRITES -> executed(Verb.WRITE, succeeded);
      case ENDS_TRANSACTION -> settle(wire != null && !closed && wire.isInTransaction(), true);
      case MARKS_TRANSACTION -> {
        transaction.opened();
        transaction.spoil();
      }
      case CHANGES_SESSION -> session.mayHaveChanged();
      case NOTHING -> {}
    }
    // PostgreSQL's driver begins a transaction for whatever it has to ask.
    if (wire != null && !closed && wire.product() == Product.POSTGRES && wire.isInTransaction()) {
      transaction.opened();
    }
    if (!succeeded && transaction.isOpen()) {
      transaction.spoil();
    }
    seal();
  }

  /** Returns whether setting auto-commit to this would end a transaction. */
  public boolean commitsOnSetting(boolean autoCommit) {
    return autoCommit && attached && !closed && !isAutoCommit();
  }

  public void setIsolation(int level) {
    session.setIsolation(level);
    // MySQL goes on with an open transaction at the level at which it began.
    if (transaction.isOpen()) {
      transaction.spoil();
    }
  }

  /** The application has the driver's own object, through which it may write unseen. */
  public void escape() {
    attach();
    escaped = true;
  }

  /** A statement has been closed whose results may have been coming until now. */
  public void finished(Execution execution) {
    if (execution.effect().reach() != Effect.Reach.NOTHING && !transaction.isOpen()) {
      note(execution.effect());
      settle(false, false);
    }
  }

  public void close() throws SQLException {
    if (closed || !attached) {
      closed = true;
      pooled.close();
      return;
    }
    checkSeal();
    if (escaped || transaction.hasUnlearned()) {
      note(Effect.ANY_TABLE);
    }
    session.leave(transaction.isOpen());
    seal();
    // From here on the connection may be another thread's.
    closed = true;
    try {
      pooled.close();
    } finally {
      // A pool may commit what was left open, and a transaction manager may do so later.
      Written written = transaction.written();
      if (written != null) {
        if (wire != null && transaction.isOpen() && wire.isInTransaction()) {
          cache.writes.linger(wire, written);
        }
        cache.writes.committed(written);
      }
    }
  }

  private void attach() {
    if (attached || closed) {
      return;
    }
    attached = true;
    wire = Wires.of(pooled);
    if (wire != null) {
      session = cache.session(wire.connection());
      if (wire.hasSeal(cache.seal) ? session.wasLeftInTransaction() : wire.isInTransaction()) {
        transaction.opened();
        transaction.spoil();
      }
    }
  }

  private void checkSeal() {
    if (wire != null && !closed && !wire.hasSeal(cache.seal)) {
      session.mayHaveChanged();
      if (wire.isInTransaction()) {
        transaction.opened();
        transaction.spoil();
      }
    }
  }

  void seal() {
    if (wire != null && !closed) {
      wire.seal(cache.seal);
    }
  }

  /** Returns null if the driver is not known, or the connection is closed. */
  @Nullable Wire wire() {
    return closed ? null : wire;
  }

  Session session() {
    return session;
  }

  boolean hasEscaped() {
    return escaped;
  }

  /** Returns the connection, if the database may be asked something now. */
  @Nullable Wire idleWire() {
    Wire open = wire();
    return open == null || escaped || transaction.isOpen() || open.isInTransaction() ? null : open;
  }

  /** Reads the session again if it may have changed, and if that is possible and of use. */
  void refreshSession(long nowNanos) {
    Wire idle = session.scope() == null ? idleWire() : null;
    if (idle == null || !session.isWorthReading(nowNanos)) {
      return;
    }
    session.read(idle, cache);
    // Only now has MySQL's driver heard whether someone left a transaction open.
    if (session.failure() == Reason.NONE && mayBeInTransaction()) {
      transaction.opened();
      transaction.spoil();
    }
  }

  boolean isAutoCommit() {
    try {
      return (wire == null ? pooled : wire.connection()).getAutoCommit();
    } catch (SQLException e) {
      return false;
    }
  }

  private boolean mayBeInTransaction() {
    try {
      return wire == null || wire.mayBeInTransaction();
    } catch (SQLException e) {
      return true;
    }
  }

  /** Takes note of what a statement that is about to run may change. */
  void note(Effect effect) {
    Scope scope = session.lastScope();
    transaction.wrote(effect, scope == null ? "" : scope.settings().database());
    if (effect.session()) {
      session.mayHaveChanged();
    }
  }

  /** A statement has gone to the database. */
  void executed(Verb verb, boolean succeeded) {
    lastHit = null;
    if (closed) {
      return;
    }
    boolean mayCommit = verb == Verb.TRANSACTION || verb == Verb.UNKNOWN;
    boolean open;
    if (wire != null && wire.product() == Product.POSTGRES) {
      open = wire.isInTransaction();
    } else if (!isAutoCommit()) {
      open = true;
    } else {
      // After an error or while a result streams, MySQL's drivers do not know.
      open = wire != null && (mayCommit || transaction.isOpen()) && mayBeInTransaction();
    }
    if (open && (mayCommit || !succeeded)) {
      transaction.spoil();
    }
    settle(open, mayCommit);
    // What MySQL's SET TRANSACTION sets is for the next statement, which must be the application's.
    if (verb == Verb.TRANSACTION && wire != null && wire.product() == Product.MYSQL) {
      transaction.opened();
      transaction.spoil();
    }
    seal();
  }

  /** Tells readers of the writes that may just have been committed. */
  private void settle(boolean stillOpen, boolean mayHaveCommitted) {
    if (stillOpen) {
      transaction.opened();
      if (!mayHaveCommitted) {
        return;
      }
    }
    // After any other statement a result may still be streaming, which a question would cut short.
    boolean mayAsk = mayHaveCommitted && !stillOpen;
    if (escaped || (transaction.hasUnlearned() && !(mayAsk && learnDeferred()))) {
      note(Effect.ANY_TABLE);
    }
    Written written = transaction.written();
    if (written != null) {
      cache.writes.committed(written);
    }
    if (!stillOpen) {
      transaction.ended();
    }
  }

  /** Learns what the transaction's new statements did. Returns false if that cannot be known. */
  private boolean learnDeferred() {
    Wire open = wire();
    for (Transaction.Unlearned statement : transaction.unlearned()) {
      Scope scope = statement.scope();
      if (open == null || escaped || open.isInTransaction() || session.scope() != scope) {
        return false;
      }
      Learned learned = cache.plans.find(scope, statement.text(), cache.nanos());
      if (learned == null) {
        learned =
            cache.plans.learn(scope, statement.text(), statement.parameters(), open.connection());
      }
      cache.statements.tally(statement.text()).planned(learned);
      note(Execution.effectOf(learned, cache));
      var unused = session.mayHide(learned.plan().relations(), open);
    }
    return true;
  }

  void served(Execution hit) {
    lastHit = hit;
    seal();
  }

  /** Runs the query that was last served from memory, as MySQL is about to be asked about it. */
  void repeatLastHit() {
    Call call = lastHit == null ? null : lastHit.call();
    Wire open = wire();
    if (call == null || open == null) {
      return;
    }
    try (PreparedStatement query = open.connection().prepareStatement(call.sql())) {
      query.setLargeMaxRows(call.maxRows());
      for (int i = 0; i < call.parameters().size(); i++) {
        call.parameters().get(i).bind(query, i + 1);
      }
      query.execute();
    } catch (SQLException e) {
      // The application's question is then answered about this failure, as it would have been.
    }
  }
}
