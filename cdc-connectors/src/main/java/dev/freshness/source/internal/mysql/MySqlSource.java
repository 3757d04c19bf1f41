package dev.freshness.source.internal.mysql;

import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.epoch.Epoch;
import dev.freshness.source.internal.epoch.EpochSource;
import dev.freshness.source.internal.mysql.catalog.Collations;
import dev.freshness.source.internal.mysql.log.Binlog;
import dev.freshness.source.internal.mysql.proof.Prover;
import dev.freshness.source.internal.mysql.proof.Restores;
import dev.freshness.source.internal.mysql.server.Server;
import java.security.SecureRandom;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Changes and marks straight from MySQL or MariaDB, whichever answers: a {@link Binlog} that feeds
 * a {@link Prover}.
 */
public final class MySqlSource extends EpochSource {
  private static final Logger log = LoggerFactory.getLogger(MySqlSource.class);
  private static final Duration RECHECK_INTERVAL = Duration.ofSeconds(5);

  private final Server server;
  private final Duration recheckInterval;
  private final Collations collations = new Collations();
  private final Restores restores = new Restores();

  public MySqlSource(DatabaseSettings settings) {
    this(settings, RECHECK_INTERVAL);
  }

  MySqlSource(DatabaseSettings settings, Duration recheckInterval) {
    server = new Server(settings);
    this.recheckInterval = recheckInterval;
  }

  @Override
  protected void check(List<Capture> captures) throws SourceSetupException {
    try {
      new MySqlSetup(server).require(captures);
    } catch (SQLException e) {
      log.debug("The first epoch will report that the database does not answer", e);
    }
  }

  @Override
  protected void run(Epoch epoch) throws Exception {
    Prover prover = new Prover(server, epoch, collations, restores, recheckInterval);
    Binlog binlog = new Binlog(server, prover.facts(), prover::accept);
    epoch.onEnd(binlog::close);
    binlog.open().onEnd(epoch::fail);
    epoch.start(new SecureRandom().nextLong());
    prover.run();
  }

  @Override
  protected String explain(Throwable failure) {
    return Server.explain(failure);
  }
}
