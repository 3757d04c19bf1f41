package dev.freshness.source.internal.postgres.log;

import io.debezium.connector.postgresql.TypeRegistry;
import io.debezium.connector.postgresql.connection.Lsn;
import io.debezium.connector.postgresql.connection.MessageDecoder;
import io.debezium.connector.postgresql.connection.ReplicationConnection;
import io.debezium.connector.postgresql.connection.ReplicationStream;
import io.debezium.connector.postgresql.connection.WalPositionLocator;
import io.debezium.connector.postgresql.spi.SlotCreationResult;
import java.sql.SQLException;
import java.util.Optional;
import java.util.concurrent.ExecutorService;
import org.jspecify.annotations.Nullable;

/**
 * Stands in for Debezium's replication connection, which would report flush positions. When
 * Debezium first reads, its thread and its decoder go to a LogReader for the rest of the epoch.
 */
record TappedConnection(MessageDecoder decoder, TypeRegistry types, LogReader reader)
    implements ReplicationConnection {

  @Override
  public ReplicationStream startStreaming(WalPositionLocator position) {
    return new Stream(decoder, types, reader);
  }

  /** Starts where the slot does, whichever place Debezium has in mind. */
  @Override
  public ReplicationStream startStreaming(@Nullable Lsn ignored, WalPositionLocator position) {
    return startStreaming(position);
  }

  @Override
  public Optional<SlotCreationResult> createReplicationSlot() throws SQLException {
    throw new SQLException("the replication slot has been dropped");
  }

  @Override
  public void initConnection() {}

  @Override
  public boolean isConnected() {
    return true;
  }

  @Override
  public void reconnect() throws SQLException {
    throw new SQLException("a change stream is never resumed");
  }

  @Override
  public void close() {
    decoder.close();
  }

  /** Debezium has a transaction open until its first read, so the reader takes over only then. */
  private record Stream(MessageDecoder decoder, TypeRegistry types, LogReader reader)
      implements ReplicationStream {
    @Override
    public void read(ReplicationMessageProcessor unused) throws InterruptedException {
      reader.read(decoder, types);
      // If this returned, Debezium's loop would probe a connection that may be dead, and hang.
      throw new InterruptedException("the epoch is over");
    }

    @Override
    public boolean readPending(ReplicationMessageProcessor unused) throws InterruptedException {
      read(unused);
      return true;
    }

    @Override
    public void flushLsn(Lsn lsn) {}

    @Override
    public Lsn lastReceivedLsn() {
      return Lsn.INVALID_LSN;
    }

    @Override
    public Lsn startLsn() {
      return Lsn.INVALID_LSN;
    }

    @Override
    public void startKeepAlive(ExecutorService service) {
      service.shutdown();
    }

    @Override
    public void stopKeepAlive() {}

    @Override
    public void close() {}
  }
}
