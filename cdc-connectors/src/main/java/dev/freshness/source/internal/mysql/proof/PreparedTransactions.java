package dev.freshness.source.internal.mysql.proof;

import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.mysql.log.LogEntry.Xid;
import dev.freshness.source.internal.mysql.server.ServerFacts;
import dev.freshness.source.internal.mysql.server.Sql;
import dev.freshness.source.internal.mysql.server.Status;
import java.sql.SQLException;
import java.time.Duration;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/**
 * Follows XA transactions from their PREPARE, which is when the log has their rows, until they have
 * ended for every query.
 *
 * <p>XA COMMIT does not keep the log's order, so the fence does not cover it. A transaction has
 * ended once the log says so and XA RECOVER no longer lists it. Neither is enough alone: the log
 * has a commit before it is visible, and a PREPARE before it is listed.
 *
 * <p>A user who may not list them is served only until the first XA COMMIT begins on the server.
 * Until then, no row of such a transaction is visible.
 */
final class PreparedTransactions {
  /** One that is unlisted for so long has ended without a word in the log. */
  private static final Duration UNLISTED_LIMIT = Duration.ofSeconds(10);

  /**
   * What a mark must allow for.
   *
   * @param open what those that may still commit have written
   * @param ended what those that ended since the last mark have written
   */
  record Review(Footprint open, Footprint ended) {}

  private static final class Transaction {
    final Footprint footprint;
    boolean endedInLog;
    long seenNanos = System.nanoTime();

    Transaction(Footprint footprint) {
      this.footprint = footprint;
    }
  }

  private final Sql sql;
  private final Map<Xid, Transaction> transactions = new HashMap<>();
  private boolean first = true;

  PreparedTransactions(Sql sql) {
    this.sql = sql;
  }

  void prepared(Xid xid, Footprint footprint) {
    Transaction sameId = transactions.put(xid, new Transaction(footprint));
    if (sameId != null) {
      footprint.addAll(sameId.footprint);
    }
  }

  void ended(Xid xid) {
    follow(xid).endedInLog = true;
  }

  boolean isEmpty() {
    return transactions.isEmpty();
  }

  /** Asks the server only at the epoch's first mark, and while there are some. */
  Review review() throws SQLException, SourceSetupException {
    Review review = new Review(new Footprint(), new Footprint());
    if (!first && isEmpty()) {
      return review;
    }
    List<Xid> listed = list();
    if (first) {
      listed.forEach(this::follow);
      first = false;
    }
    long now = System.nanoTime();
    for (Iterator<Map.Entry<Xid, Transaction>> all = transactions.entrySet().iterator();
        all.hasNext(); ) {
      Map.Entry<Xid, Transaction> entry = all.next();
      Transaction transaction = entry.getValue();
      if (listed.contains(entry.getKey())) {
        transaction.seenNanos = now;
        review.open().addAll(transaction.footprint);
      } else if (transaction.endedInLog || now - transaction.seenNanos > UNLISTED_LIMIT.toNanos()) {
        review.ended().addAll(transaction.footprint);
        all.remove();
      } else {
        review.open().addAll(transaction.footprint);
      }
    }
    return review;
  }

  /** One that was prepared before the epoch may have written anything. */
  private Transaction follow(Xid xid) {
    return transactions.computeIfAbsent(xid, id -> new Transaction(Footprint.unknown()));
  }

  private List<Xid> list() throws SQLException, SourceSetupException {
    List<Xid> listed =
        sql.listIfAllowed(
            "XA RECOVER",
            row ->
                Xid.of(
                    row.getBytes("data"),
                    0,
                    row.getInt("gtrid_length"),
                    row.getInt("bqual_length")));
    if (listed == null && Status.read(sql).hasCommittedXa()) {
      // This names the privilege.
      ServerFacts.read(sql).require();
    }
    return Objects.requireNonNullElse(listed, List.of());
  }
}
