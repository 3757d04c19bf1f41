package dev.freshness.source.internal.mysql.proof;

import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.epoch.CaptureRequest;
import dev.freshness.source.internal.epoch.Epoch;
import dev.freshness.source.internal.epoch.Marks;
import dev.freshness.source.internal.epoch.Marks.Mark;
import dev.freshness.source.internal.mysql.catalog.Catalog;
import dev.freshness.source.internal.mysql.catalog.Collations;
import dev.freshness.source.internal.mysql.log.Definition;
import dev.freshness.source.internal.mysql.log.LogEntry;
import dev.freshness.source.internal.mysql.server.MarksTable;
import dev.freshness.source.internal.mysql.server.Server;
import dev.freshness.source.internal.mysql.server.ServerFacts;
import dev.freshness.source.internal.mysql.server.Sql;
import dev.freshness.source.internal.mysql.server.Status;
import dev.freshness.source.internal.mysql.server.TableName;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.stream.Collectors;

/**
 * Turns log entries into source events, for one epoch. One thread commits marks, and another brings
 * the entries; each has a connection of its own. DDL is in the log, so a mark usually costs no
 * query of the catalog.
 */
public final class Prover {
  private static final int BATCH_SIZE = 1024;

  private final Epoch epoch;
  private final Sql sql;
  private final ServerFacts facts;
  private final TableName marksTable;
  private final Marks marks;
  private final Fence fence;
  private final Marker marker;
  private final Lookout lookout;
  private final Schemas schemas;
  private final Keyspaces keyspaces;
  private final PreparedTransactions prepared;
  private List<SourceEvent> events = new ArrayList<>();
  private Footprint transaction = new Footprint();
  private boolean inXa;
  private boolean marksTableInDoubt;
  private long definitions;
  private long nonces;

  /**
   * Checks the server, and makes the marks table if need be.
   *
   * @param recheckInterval how often to look for changes that the log does not show
   */
  public Prover(
      Server server,
      Epoch epoch,
      Collations collations,
      Restores restores,
      Duration recheckInterval)
      throws SQLException, SourceSetupException {
    this.epoch = epoch;
    sql = server.connect(epoch);
    // A table that is locked must not hold up the others for long.
    sql.execute("SET SESSION lock_wait_timeout = 1");
    facts = ServerFacts.read(sql).require();
    marksTable = server.marksTable();
    marks = new Marks(epoch);
    fence = new Fence(epoch);
    marker = new Marker(server.connect(epoch), marksTable, facts, fence, recheckInterval);
    lookout = new Lookout(server, facts, fence, marker.sessionId(), recheckInterval);
    schemas = new Schemas(facts.origin());
    keyspaces =
        new Keyspaces(
            facts.origin(),
            schemas,
            restores,
            collations.on(sql),
            fence::lastMarkIssued,
            recheckInterval);
    prepared = new PreparedTransactions(sql);
  }

  public ServerFacts facts() {
    return facts;
  }

  /** Commits marks on this thread until the epoch is over. Call {@link Epoch#start} first. */
  public void run() throws Exception {
    epoch.spawn("freshness-lookout", () -> lookout.watch(epoch));
    marks.serve(marker::commit);
  }

  /** Takes the next entry, one call at a time. It blocks at the fence, and while the sink does. */
  public void accept(LogEntry entry) {
    marks.busy(true);
    try {
      read(entry);
      if (events.size() >= BATCH_SIZE || entry instanceof LogEntry.Nonce) {
        epoch.emit(events);
        events = new ArrayList<>();
      }
    } catch (SQLException
        | SourceSetupException
        | InterruptedException
        | ExecutionException
        | RuntimeException e) {
      epoch.fail(e);
    } finally {
      marks.busy(false);
    }
  }

  private void read(LogEntry entry)
      throws SQLException, SourceSetupException, InterruptedException, ExecutionException {
    if (entry instanceof LogEntry.Begin begin) {
      transaction = new Footprint();
      inXa = begin.xa();
    } else if (entry instanceof LogEntry.Rows rows) {
      transaction.add(rows.table());
      if (!inXa) {
        keyspaces.changed(rows, events);
      }
    } else if (entry instanceof LogEntry.Nonce nonce) {
      prove(nonce);
    } else if (entry instanceof Definition definition) {
      defined(definition);
    } else if (entry instanceof LogEntry.Opaque opaque) {
      if (opaque.databases() == null) {
        transaction.addUnknown();
        schemas.change();
      } else {
        opaque.databases().forEach(transaction::addDatabase);
      }
      keyspaces.reset(transaction, opaque.reason(), events);
    } else if (entry instanceof LogEntry.Privileges) {
      schemas.change();
    } else if (entry instanceof LogEntry.Rollback) {
      keyspaces.reset(transaction, "rows in the log were rolled back", events);
    } else if (entry instanceof LogEntry.XaPrepared xa) {
      prepared.prepared(xa.xid(), transaction);
    } else if (entry instanceof LogEntry.XaEnded xa) {
      prepared.ended(xa.xid());
    }
  }

  private void defined(Definition definition) {
    transaction.addUnknown();
    keyspaces.defined(definition);
    if (definition.mayChangeMeaning()) {
      schemas.change();
    }
    if (definition.mayTouch(marksTable)) {
      marksTableInDoubt = true;
    }
  }

  private void prove(LogEntry.Nonce nonce)
      throws SQLException, SourceSetupException, InterruptedException, ExecutionException {
    long position = ++nonces;
    Mark mark = marks.claim(nonce.text(), position);
    if (mark == null) {
      return;
    }
    fence.pass(mark);
    Status status = marker.status();
    marksTableInDoubt |= status.definitions() != definitions;
    definitions = status.definitions();
    if (marksTableInDoubt && new MarksTable(sql, marksTable).state() == MarksTable.State.FOREIGN) {
      epoch.end(marksTable + ", which takes the marks, was changed");
    }
    marksTableInDoubt = false;
    Map<Boolean, List<CaptureRequest>> ofSchemas =
        epoch.requests().stream()
            .collect(Collectors.partitioningBy(r -> r.capture().isDefinitions()));
    keyspaces.look(
        ofSchemas.getOrDefault(false, List.of()),
        mark.sequence(),
        status,
        new Catalog(sql, facts, marksTable.database()));
    schemas.review(ofSchemas.getOrDefault(true, List.of()), status, events);
    PreparedTransactions.Review xa = prepared.review();
    keyspaces.reset(xa.ended(), "an XA transaction has ended", events);
    if (keyspaces.review(mark.sequence(), xa.open(), events)) {
      epoch.requestMark();
    }
    mark.id().ifPresent(id -> events.add(new SourceEvent.Marked(id, position)));
    marks.eager(!prepared.isEmpty());
  }
}
