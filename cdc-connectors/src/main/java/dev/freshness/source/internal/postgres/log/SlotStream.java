package dev.freshness.source.internal.postgres.log;

import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.epoch.Epoch;
import dev.freshness.source.internal.postgres.server.Server;
import dev.freshness.source.internal.postgres.server.ServerFacts;
import dev.freshness.source.internal.postgres.server.Sql;
import java.nio.ByteBuffer;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * One epoch's messages from the slot, which it keeps from holding the log that has been read.
 *
 * <p>Usually it confirms a position. While {@code synchronous_standby_names} may match our WAL
 * sender it confirms none, and moves to a new slot now and then: one is made ready at the log's
 * end, and takes over between two transactions. A change of that setting can cross a confirmation
 * on its way, which is why only positions at which no commit can be waiting are confirmed.
 *
 * <p>It is for the thread that reads, except where a method says otherwise.
 */
final class SlotStream {
  private static final Duration HEARTBEAT = Duration.ofSeconds(10);
  private static final Duration CONFIRM_INTERVAL = Duration.ofMillis(500);
  private static final long RENEWAL_BYTES = 64 << 20;
  private static final Duration SOONEST_RENEWAL = Duration.ofSeconds(10);

  /** A slot holds back the vacuuming of the catalog too, however little is written. */
  private static final Duration LATEST_RENEWAL = Duration.ofMinutes(5);

  /** What the look after a mark showed: see {@code CatalogListener.marked}. */
  private record Horizon(long oldestOpen, long firstUnused) {}

  /** A position that can be confirmed once all transactions before {@code firstUnused} are over. */
  private record Candidate(long lsn, long firstUnused) {}

  private final Server server;
  private final Epoch epoch;
  private volatile ServerFacts facts;
  private volatile @Nullable Connection connection;
  private volatile @Nullable WalStream stream;
  private @Nullable Horizon horizon;
  private @Nullable Candidate candidate;
  private long lastCommit;
  private boolean needsNewSender;

  /** The slot holds the log from about here; 0 before the first mark. */
  private long released;

  private long releasedNanos = System.nanoTime() - SOONEST_RENEWAL.toNanos();

  /** The session that holds the next slot. It is opened when first needed. */
  private volatile @Nullable Sql renewing;

  /** Completes with the LSN from which the next slot can take over. */
  private @Nullable CompletableFuture<Long> next;

  SlotStream(Server server, Epoch epoch, ServerFacts facts) {
    this.server = server;
    this.epoch = epoch;
    this.facts = facts;
  }

  void start() throws SQLException, SourceSetupException {
    epoch.onEnd(this::abort);
    open(0);
    epoch.spawn(
        "freshness-heartbeat",
        () -> {
          // The reader answers the server itself, unless the fence or the sink holds it up.
          while (!epoch.await(new CompletableFuture<>(), HEARTBEAT)) {
            stream().report();
          }
        });
  }

  ByteBuffer read() throws SQLException {
    return stream().read();
  }

  /** Takes the facts as they now are, on any thread. */
  void goBy(ServerFacts latest) {
    facts = latest;
  }

  /** Says that the transaction that is being read is a mark, with what the look after it showed. */
  void marked(long oldestOpen, long firstUnused) {
    horizon = new Horizon(oldestOpen, firstUnused);
  }

  /** Has a new WAL sender take over after the mark that is being read. */
  void replaceSender() {
    needsNewSender = true;
  }

  /** Says that the last message was a commit. */
  void committed() throws SQLException, SourceSetupException, InterruptedException {
    long lsn = stream().position();
    if (lsn <= lastCommit) {
      throw new SQLException("the change stream has gone back to an earlier position");
    }
    lastCommit = lsn;
    Horizon seen = horizon;
    horizon = null;
    if (seen == null) {
      return;
    }
    if (released == 0) {
      released = lsn;
    }
    if (needsNewSender) {
      needsNewSender = false;
      try (Sql sql = server.connect()) {
        Slot slot = new Slot(server, sql);
        leave(slot);
        resume(slot, lsn);
      }
    } else if (next != null) {
      if (lsn >= next.getNow(Long.MAX_VALUE)) {
        moveToNextSlot(lsn);
      }
    } else if (!facts.mayBeSynchronous()) {
      confirm(lsn, seen);
    } else if (held(LATEST_RENEWAL) || (held(SOONEST_RENEWAL) && lsn - released >= RENEWAL_BYTES)) {
      prepareNextSlot();
    }
  }

  private void confirm(long lsn, Horizon seen) throws SQLException {
    Candidate oldest = candidate == null ? new Candidate(lsn, seen.firstUnused()) : candidate;
    candidate = oldest;
    if (seen.oldestOpen() >= oldest.firstUnused() && held(CONFIRM_INTERVAL)) {
      long safe = seen.oldestOpen() >= seen.firstUnused() ? lsn : oldest.lsn();
      stream().confirm(safe);
      release(safe);
    }
  }

  private void prepareNextSlot() {
    CompletableFuture<Long> ready = new CompletableFuture<>();
    next = ready;
    epoch.spawn(
        "freshness-slot",
        () -> {
          Sql sql = renewing == null ? server.connect(epoch) : renewing;
          renewing = sql;
          ready.complete(new Slot(server, sql).createNext(facts));
        });
  }

  private void moveToNextSlot(long lsn)
      throws SQLException, SourceSetupException, InterruptedException {
    Slot slot = new Slot(server, Objects.requireNonNull(renewing));
    leave(slot);
    slot.replaceWithNext();
    resume(slot, lsn);
    next = null;
    release(lsn);
  }

  private void leave(Slot slot) throws SQLException, InterruptedException {
    stream().close();
    slot.awaitUnused();
  }

  /** Goes on after the commit that ends at this LSN. The server sends each later one whole. */
  private void resume(Slot slot, long lsn) throws SQLException, SourceSetupException {
    open(lsn);
    if (slot.hasPassed(lsn)) {
      throw new SQLException("someone else has read from the replication slot");
    }
  }

  private void open(long from) throws SQLException, SourceSetupException {
    Connection opened = server.connectForReplication();
    connection = opened;
    if (epoch.isOver()) {
      abort();
    }
    stream = new WalStream(opened, server.name(), server.name(), from);
  }

  private void release(long lsn) {
    released = lsn;
    releasedNanos = System.nanoTime();
    candidate = null;
  }

  private boolean held(Duration time) {
    return System.nanoTime() - releasedNanos >= time.toNanos();
  }

  private void abort() throws SQLException {
    Connection open = connection;
    if (open != null) {
      open.abort(Runnable::run);
    }
  }

  private WalStream stream() {
    return Objects.requireNonNull(stream, "the stream has not started");
  }
}
