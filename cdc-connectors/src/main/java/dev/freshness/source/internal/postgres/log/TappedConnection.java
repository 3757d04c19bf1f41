package dev.freshness.source.internal.postgres.log;

import io.debezium.connector.postgresql.connection.Lsn;
import io.debezium.connector.postgresql.connection.ReplicationConnection;
import io.debezium.connector.postgresql.connection.ReplicationStream;
import io.debezium.connector.postgresql.connection.WalPositionLocator;
import io.debezium.connector.postgresql.spi.SlotCreationResult;
import io.debezium.jdbc.JdbcConnection;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Optional;
import java.util.concurrent.ExecutorService;
import org.jspecify.annotations.Nullable;

/** A replication connection whose stream, once Debezium polls it, is read by a LogReader. */
record TappedConnection(ReplicationConnection real, LogReader reader)
    implements ReplicationConnection {

  @Override
  public ReplicationStream startStreaming(WalPositionLocator position)
      throws SQLException, InterruptedException {
    return startStreaming(null, position);
  }

  /** Starts where the slot does, whichever place Debezium has in mind. */
  @Override
  public ReplicationStream startStreaming(@Nullable Lsn ignored, WalPositionLocator position)
      throws SQLException, InterruptedException {
    Connection connection = ((JdbcConnection) real).connection();
    reader.prepare(connection);
    ReplicationStream stream = real.startStreaming(new WalPositionLocator());
    // The driver cannot go on after a read has timed out, and an idle log is silent. A dead
    // connection shows in marks that do not come back.
    connection.setNetworkTimeout(Runnable::run, 0);
    return new Stream(stream, reader);
  }

  @Override
  public Optional<SlotCreationResult> createReplicationSlot() throws SQLException {
    throw new SQLException("the replication slot has been dropped");
  }

  @Override
  public void initConnection() throws SQLException, InterruptedException {
    real.initConnection();
  }

  @Override
  public boolean isConnected() throws SQLException {
    return real.isConnected();
  }

  @Override
  public void reconnect() throws SQLException {
    throw new SQLException("a change stream is never resumed");
  }

  @Override
  public void close() throws Exception {
    real.close();
  }

  private record Stream(ReplicationStream real, LogReader reader) implements ReplicationStream {
    @Override
    public void read(ReplicationMessageProcessor unused) throws InterruptedException {
      reader.read(real);
      // If this returned, Debezium's loop would probe a connection that may be dead, and hang.
      throw new InterruptedException("the epoch is over");
    }

    @Override
    public boolean readPending(ReplicationMessageProcessor unused) throws InterruptedException {
      read(unused);
      return true;
    }

    /** The reader confirms what it has read itself. */
    @Override
    public void flushLsn(Lsn lsn) {}

    @Override
    public Lsn lastReceivedLsn() {
      return real.lastReceivedLsn();
    }

    @Override
    public Lsn startLsn() {
      return real.startLsn();
    }

    @Override
    public void startKeepAlive(ExecutorService service) {
      real.startKeepAlive(service);
    }

    @Override
    public void stopKeepAlive() {
      real.stopKeepAlive();
    }

    @Override
    public void close() throws Exception {
      real.close();
    }
  }
}
