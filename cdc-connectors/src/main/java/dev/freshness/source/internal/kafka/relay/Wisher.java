package dev.freshness.source.internal.kafka.relay;

import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.epoch.Epoch;
import dev.freshness.source.internal.postgres.catalog.Catalog;
import dev.freshness.source.internal.postgres.catalog.CatalogReader;
import dev.freshness.source.internal.postgres.server.Server;
import dev.freshness.source.internal.postgres.server.Sql;
import java.sql.SQLException;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A broker's side of {@link Wishes}: it asks for a table at once, and again every minute. */
final class Wisher {
  private static final Duration REPEAT_INTERVAL = Duration.ofMinutes(1);

  private final Server server;
  private final Epoch epoch;
  private final Set<Long> asked = new HashSet<>();
  private long repeatedNanos = System.nanoTime();
  private @Nullable Catalog seen;
  private @Nullable Object seenRequests;
  private @Nullable Sql sql;

  Wisher(Server server, Epoch epoch) {
    this.server = server;
    this.epoch = epoch;
  }

  /** Has the next call ask for every table. */
  void forget() {
    asked.clear();
    seen = null;
    repeatedNanos = System.nanoTime();
  }

  /** Asks for the tables of which some capture could be served, as far as that is due. */
  @SuppressWarnings("ReferenceEquality") // Each stays the same object until it changes.
  void ask(Catalog catalog) throws SQLException, SourceSetupException {
    if (System.nanoTime() - repeatedNanos > REPEAT_INTERVAL.toNanos()) {
      forget();
    }
    Object requests = epoch.requests();
    if (catalog == seen && requests == seenRequests) {
      return;
    }
    seen = catalog;
    seenRequests = requests;
    List<Capture> known =
        epoch.captures().stream().filter(c -> catalog.tables().containsKey(c.table())).toList();
    List<Long> oids =
        catalog.servable(known).stream()
            .map(table -> table.fingerprint().oid())
            .filter(asked::add)
            .toList();
    if (!oids.isEmpty()) {
      if (sql == null) {
        sql = server.connect(epoch);
      }
      sql.test(
          "SELECT count(pg_logical_emit_message(true, ?::text, wish)) > 0 FROM unnest(?::text[]) wish",
          CatalogReader.MARK_PREFIX,
          Wishes.spell(oids).toArray(String[]::new));
    }
  }
}
