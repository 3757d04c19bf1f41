package dev.freshness.source.internal.kafka;

import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.demand.TableSelection;
import dev.freshness.source.internal.epoch.EpochSource;
import dev.freshness.source.internal.postgres.server.Server;
import dev.freshness.source.internal.postgres.server.Sql;
import dev.freshness.source.internal.setup.DatabaseSetup;
import dev.freshness.source.internal.setup.Finding;
import java.sql.SQLException;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.atomic.LongAdder;

/**
 * A source that takes PostgreSQL's changes from Kafka. It commits its own marks, fences and checks
 * the catalog over its own connection, since a watermark is only good on the clock that issued it.
 */
public abstract class TopicSource extends EpochSource {
  private final LongAdder unreadable = new LongAdder();

  protected final DatabaseSettings database;
  protected final KafkaSettings kafka;

  protected TopicSource(DatabaseSettings database, KafkaSettings kafka) {
    this.database = database;
    this.kafka = kafka;
  }

  /** Returns the database, for a source whose changes pass through this publication. */
  protected final Server server(String publication) {
    return new Server(database.withName(publication));
  }

  /** Returns what {@code doctor} says of this source even if it works. */
  protected List<Finding> warnings() {
    return List.of();
  }

  /** See {@link DatabaseSetup#examine(TableSelection)}. */
  protected abstract List<Finding> examine(Sql sql, TableSelection selection)
      throws SQLException, SourceSetupException;

  protected final void countUnreadable() {
    unreadable.increment();
  }

  @Override
  public final OptionalLong unreadableRecords() {
    return OptionalLong.of(unreadable.sum());
  }

  @Override
  protected final String explain(Throwable failure) {
    return Clients.explain(failure);
  }
}
