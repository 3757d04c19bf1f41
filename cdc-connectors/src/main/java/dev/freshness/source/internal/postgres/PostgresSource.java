package dev.freshness.source.internal.postgres;

import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.epoch.Epoch;
import dev.freshness.source.internal.epoch.EpochSource;
import dev.freshness.source.internal.postgres.catalog.CatalogReader;
import dev.freshness.source.internal.postgres.log.PostgresLog;
import dev.freshness.source.internal.postgres.proof.Prover;
import dev.freshness.source.internal.postgres.server.Server;
import dev.freshness.source.internal.postgres.server.ServerFacts;
import dev.freshness.source.internal.postgres.server.Sql;
import java.security.SecureRandom;
import java.sql.SQLException;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Changes and marks straight from PostgreSQL: a {@link PostgresLog} that feeds a {@link Prover}.
 */
public final class PostgresSource extends EpochSource {
  private static final Logger log = LoggerFactory.getLogger(PostgresSource.class);

  private final Server server;
  private boolean mayHaveSlot;

  public PostgresSource(DatabaseSettings settings) {
    server = new Server(settings);
  }

  @Override
  protected void check(List<Capture> captures) throws SourceSetupException {
    check(server, captures);
  }

  /** Throws if the server answers, and its log cannot be read for any of the captures. */
  public static void check(Server server, List<Capture> captures) throws SourceSetupException {
    try (Sql sql = server.connect()) {
      try {
        ServerFacts.read(sql, server.name()).require();
        new CatalogReader(sql, server.name()).read(captures).requireAnyServable(captures);
      } catch (SourceSetupException e) {
        // An earlier run may have published a table that has since lost its replica identity.
        PostgresLog.release(server, captures);
        throw e;
      }
    } catch (SQLException e) {
      log.debug("The first epoch will report that PostgreSQL does not answer", e);
    }
  }

  @Override
  protected void run(Epoch epoch) throws Exception {
    PostgresLog changes = new PostgresLog(server, epoch);
    mayHaveSlot = true;
    Prover prover = new Prover(changes.server(), epoch, true, changes);
    changes.stream(prover::accept);
    epoch.start(new SecureRandom().nextLong());
    prover.run();
  }

  @Override
  protected String explain(Throwable failure) {
    return Server.explain(failure);
  }

  @Override
  protected void release() {
    if (mayHaveSlot) {
      PostgresLog.release(server);
    }
  }
}
