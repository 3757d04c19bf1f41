package dev.freshness.source.internal.postgres.proof;

import dev.freshness.protocol.internal.wire.Origin;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.epoch.CaptureRequest;
import dev.freshness.source.internal.epoch.Epoch;
import dev.freshness.source.internal.epoch.Marks;
import dev.freshness.source.internal.epoch.Marks.Mark;
import dev.freshness.source.internal.postgres.catalog.Catalog;
import dev.freshness.source.internal.postgres.catalog.CatalogListener;
import dev.freshness.source.internal.postgres.catalog.CatalogReader;
import dev.freshness.source.internal.postgres.catalog.Coverage;
import dev.freshness.source.internal.postgres.log.LogEntry;
import dev.freshness.source.internal.postgres.server.Server;
import dev.freshness.source.internal.postgres.server.ServerFacts;
import dev.freshness.source.internal.postgres.server.Sql;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Turns log entries into source events, for one epoch and over a connection of its own. It does not
 * care how the entries reach it, as long as they are complete and in order.
 *
 * <p>One thread commits each mark and, in the same round trip, looks at the catalog and takes a
 * snapshot. Another brings the entries. When it meets the nonce, that look is usually there
 * already, and the mark is reported with no further query.
 */
public final class Prover {
  private static final Logger log = LoggerFactory.getLogger(Prover.class);
  private static final long LONGEST_FENCE_PAUSE_MILLIS = 50;
  private static final Duration FENCE_PATIENCE = Duration.ofSeconds(2);

  /** A session's state is hidden from other roles, and then nothing is known of it. */
  private static final String SENDER_AT_WORK =
      """
      SELECT count(*) > 0 FROM pg_replication_slots s JOIN pg_stat_activity a ON a.pid = s.active_pid
      WHERE s.slot_name = ? AND a.state IS NOT NULL
        AND coalesce(a.wait_event_type, '') NOT IN ('Client', 'Activity')
      """;

  private final String slot;
  private final Epoch epoch;
  private final CatalogListener listener;
  private final Marks marks;
  private final Keyspaces keyspaces;
  private final Schemas schemas;
  private final Fence fence = new Fence();

  /** Guards the connection. It is fair so that a run of marks cannot starve the fence. */
  private final Lock lock = new ReentrantLock(true);

  private final Sql sql;
  private final CatalogReader reader;
  private String readSlot;
  private String checkedSettings = "";
  private volatile Look latest;

  /** That of the last nonce, whoever committed it: any of them may be another broker's mark. */
  private long lastPosition;

  /**
   * Takes the first look.
   *
   * @param logStartsLater whether the entries will come only from transactions that first write
   *     after this returns. If not, keyspaces wait for the transactions that are open now.
   */
  public Prover(Server server, Epoch epoch, boolean logStartsLater, CatalogListener listener)
      throws SQLException, SourceSetupException {
    this.epoch = epoch;
    this.listener = listener;
    marks = new Marks(epoch);
    slot = server.name();
    readSlot = slot;
    sql = server.connect(epoch);
    reader = new CatalogReader(sql, server.name());
    latest = read(0, null);
    Origin database = Origins.database(sql);
    schemas = new Schemas(database);
    keyspaces = new Keyspaces(database, latest, logStartsLater, listener::openTransactionsEnded);
    // What the listener last saw may be older than this look.
    listener.catalogChanged();
  }

  /** Commits marks on this thread until the epoch is over. Call {@link Epoch#start} first. */
  public void run() throws Exception {
    marks.serve(this::look, this::isSenderAtWork);
  }

  /** Returns the catalog as the latest look showed it. */
  public Catalog catalog() {
    return latest.catalog();
  }

  /** Names the slot through which the entries come, if that is not the source's own. */
  public void readThrough(String other) {
    readSlot = other;
  }

  /** Decides coverage by this rule from the next mark on. Call it where {@link #accept} is. */
  public void coverBy(Coverage.Rule rule) {
    keyspaces.coverBy(rule);
  }

  /**
   * Takes the next entries, one call at a time. It blocks at the fence, and while the sink does.
   */
  public void accept(List<LogEntry> entries) {
    marks.busy(true);
    try {
      List<SourceEvent> events = new ArrayList<>(entries.size() + 1);
      for (LogEntry entry : entries) {
        if (entry instanceof LogEntry.Change change) {
          fence.delivered(change.xid());
          keyspaces.changed(change, lastPosition + 1, events);
        } else if (entry instanceof LogEntry.Truncate truncate) {
          fence.delivered(truncate.xid());
          keyspaces.truncated(truncate.oid(), events);
        } else if (entry instanceof LogEntry.Lost lost) {
          keyspaces.lost(lost.oid(), latest, events);
          epoch.requestMark();
        } else if (entry instanceof LogEntry.Nonce nonce) {
          lastPosition = nonce.position();
          prove(nonce, events);
        }
      }
      epoch.emit(events);
      // Behind a long backlog, this keeps the fence small.
      fence.passes(latest.snapshot());
    } catch (SQLException | SourceSetupException | InterruptedException | RuntimeException e) {
      epoch.fail(e);
    } finally {
      marks.busy(false);
    }
  }

  private void prove(LogEntry.Nonce nonce, List<SourceEvent> events)
      throws SQLException, SourceSetupException, InterruptedException {
    Mark mark = marks.claim(nonce.text(), nonce.position());
    if (mark == null) {
      return;
    }
    Look look = passFence(mark);
    keyspaces.review(look, mark.sequence(), events);
    boolean schemasAwaitMark = schemas.review(look, mark.sequence(), events);
    listener.marked(look.snapshot().xmin(), look.firstUnused());
    mark.id().ifPresent(id -> events.add(new SourceEvent.Marked(id, nonce.position())));
    marks.eager(keyspaces.awaitTransactions());
    if (keyspaces.awaitMark() || schemasAwaitMark) {
      epoch.requestMark();
    }
  }

  /** Returns a look that was taken after the mark, and that sees all that has been delivered. */
  private Look passFence(Mark mark)
      throws SQLException, SourceSetupException, InterruptedException {
    Look look = lookAfter(mark);
    long began = System.nanoTime();
    boolean warned = false;
    for (long pauseMillis = 0; !fence.passes(look.snapshot()); look = look(null)) {
      Thread.sleep(pauseMillis);
      pauseMillis = Math.min(2 * pauseMillis + 1, LONGEST_FENCE_PAUSE_MILLIS);
      if (!warned && System.nanoTime() - began > FENCE_PATIENCE.toNanos()) {
        warned = true;
        log.warn(
            "Keyspaces are on TTL until a commit that is in the log becomes visible to queries."
                + " Is a synchronous standby away?");
      }
    }
    return look;
  }

  private Look lookAfter(Mark mark) throws SQLException {
    Look look = latest;
    if (look.afterMark() < mark.sequence()) {
      // The nonce has overtaken the answer to its own commit.
      lock.lock();
      try {
        look = latest;
      } finally {
        lock.unlock();
      }
    }
    if (look.afterMark() < mark.sequence()) {
      throw new SQLException("the look that follows a mark has failed", "08006");
    }
    return look;
  }

  private Look look(@Nullable Mark mark) throws SQLException, SourceSetupException {
    lock.lock();
    try {
      Look before = latest;
      Look look =
          mark == null ? read(before.afterMark(), null) : read(mark.sequence(), mark.nonce());
      latest = look;
      if (!look.catalog().equals(before.catalog())) {
        listener.catalogChanged();
      }
      return look;
    } catch (SQLException | SourceSetupException e) {
      // The other thread will fail too, with a reason that says less.
      epoch.fail(e);
      throw e;
    } finally {
      lock.unlock();
    }
  }

  private boolean isSenderAtWork() throws SQLException {
    lock.lock();
    try {
      return sql.test(SENDER_AT_WORK, readSlot);
    } finally {
      lock.unlock();
    }
  }

  private Look read(long afterMark, @Nullable String nonce)
      throws SQLException, SourceSetupException {
    List<CaptureRequest> requests = epoch.requests();
    CatalogReader.Reading reading =
        reader.look(requests.stream().map(CaptureRequest::capture).toList(), nonce);
    epoch.reportRetainedLogBytes(reading.retainedLogBytes());
    if (!reading.settings().equals(checkedSettings)) {
      listener.check(ServerFacts.read(sql, slot));
      checkedSettings = reading.settings();
    }
    Snapshot snapshot = Snapshot.parse(reading.snapshot());
    return new Look(
        afterMark,
        snapshot,
        snapshot.xmax() + reading.laterIds(),
        requests,
        reading.catalog(),
        reading.definitions());
  }
}
