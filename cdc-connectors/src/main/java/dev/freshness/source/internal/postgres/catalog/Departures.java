package dev.freshness.source.internal.postgres.catalog;

import static java.util.stream.Collectors.toCollection;

import dev.freshness.source.internal.postgres.server.Sql;
import java.sql.SQLException;
import java.time.Duration;
import java.util.HashSet;
import java.util.Set;

/**
 * Notices a partition that was attached and detached, or filtered and unfiltered, between two
 * looks. That leaves no row in the catalog. The server's counts of deleted rows do show it, though
 * seconds late and without saying where, and are too slow to read with each mark.
 */
final class Departures {
  private static final String DELETED =
      """
      SELECT pg_stat_get_tuples_deleted('pg_inherits'::regclass)
        + pg_stat_get_tuples_deleted('pg_publication_rel'::regclass)
      """;

  private static final Duration INTERVAL = Duration.ofSeconds(5);

  private final Sql sql;
  private long deleted = -1;
  private long readNanos;

  /** The tables that the publication has been seen to name since the count last moved. */
  private Set<Long> published = Set.of();

  private long doubts;

  Departures(Sql sql) {
    this.sql = sql;
  }

  /** Returns whether the count has moved, if it is time to ask. */
  boolean mayHaveHappened() throws SQLException {
    return System.nanoTime() - readNanos > INTERVAL.toNanos() && read() != deleted;
  }

  /** Returns a number that rises with each departure, except a table's that was seen to go. */
  long doubts(Publication publication) throws SQLException {
    Set<Long> now =
        publication.entries().stream()
            .map(Publication.Entry::oid)
            .collect(toCollection(HashSet::new));
    long count = read();
    if (count == deleted) {
      now.addAll(published);
    } else {
      long seenToGo = published.stream().filter(oid -> !now.contains(oid)).count();
      doubts += (count < deleted || count - deleted > seenToGo) ? 1 : 0;
      deleted = count;
    }
    published = now;
    return doubts;
  }

  private long read() throws SQLException {
    readNanos = System.nanoTime();
    return sql.one(DELETED, row -> row.getLong(1));
  }
}
