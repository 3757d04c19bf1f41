package dev.freshness.source.internal.postgres.log;

import dev.freshness.source.internal.postgres.server.Server;
import java.nio.ByteBuffer;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import org.postgresql.PGConnection;
import org.postgresql.copy.CopyDual;
import org.postgresql.replication.LogSequenceNumber;

/**
 * A slot's messages, as a WAL sender streams them. It takes the place of the driver's stream for
 * the sake of what it says back.
 *
 * <p>PostgreSQL takes a sender for a synchronous standby only while the last flush position that it
 * reported is valid, whatever {@code synchronous_standby_names} says and whenever that changes. So
 * this stream reports none, except for an instant in {@link #confirm}. One thread reads.
 */
final class WalStream implements AutoCloseable {
  /** The WAL sender writes values as a query in its session would. */
  private static final String SESSION =
      """
      SET TimeZone = 'UTC'; SET bytea_output = hex; SET extra_float_digits = 3;
      SET idle_session_timeout = 0; SET statement_timeout = 0; SET wal_sender_timeout = '60s'
      """;

  private static final String START =
      """
      START_REPLICATION SLOT "%s" LOGICAL %s
        (proto_version '1', publication_names '%s', messages 'true')""";

  private static final Instant SERVER_EPOCH = Instant.parse("2000-01-01T00:00:00Z");
  private static final long INVALID = 0;
  private static final byte DATA = 'w';
  private static final byte KEEP_ALIVE = 'k';
  private static final byte STATUS = 'r';
  private static final int STATUS_BYTES = 34;

  private final Connection connection;
  private final CopyDual copy;
  private long position;
  private volatile long received;

  /**
   * Starts streaming on a connection from {@link Server#connectForReplication}, and takes it over.
   *
   * @param from transactions that committed before this LSN are left out; 0 for the slot's own
   */
  WalStream(Connection connection, String slot, String publication, long from) throws SQLException {
    this.connection = connection;
    try (Statement statement = connection.createStatement()) {
      statement.execute(SESSION);
    }
    String start = START.formatted(slot, LogSequenceNumber.valueOf(from).asString(), publication);
    copy = connection.unwrap(PGConnection.class).getCopyAPI().copyDual(start);
    // An idle log is silent. A dead connection shows in marks that do not come back.
    connection.setNetworkTimeout(Runnable::run, 0);
  }

  /** Waits for the next message of {@code pgoutput}. */
  ByteBuffer read() throws SQLException {
    while (true) {
      byte[] bytes = copy.readFromCopy(true);
      if (bytes == null) {
        throw new SQLException("the server has ended the stream", "08006");
      }
      ByteBuffer message = ByteBuffer.wrap(bytes);
      byte kind = message.get();
      if (kind != DATA && kind != KEEP_ALIVE) {
        throw new SQLException("the stream holds a message of an unknown kind", "08P01");
      }
      long lsn = message.getLong();
      received = Math.max(received, lsn);
      if (kind == DATA) {
        position = lsn;
        // The end of the log and the server's clock come next.
        return message.position(message.position() + 2 * Long.BYTES).slice();
      }
      // A server that shuts down asks too, and waits until all that it has sent is received.
      if (message.get(message.position() + Long.BYTES) != 0) {
        report();
      }
    }
  }

  /** Returns the LSN of the last message. That of a commit is where its record ends. */
  long position() {
    return position;
  }

  /** Tells the server that the reader is alive. While a read is waiting, so does this. */
  synchronized void report() throws SQLException {
    if (!connection.isClosed()) {
      status(received, INVALID);
      copy.flushCopy();
    }
  }

  /**
   * Lets the slot give up the log before this LSN. The position is withdrawn in the same packet, so
   * no pause or death of this process can leave it standing.
   *
   * @param lsn every commit before it must have ended, so that there is none to acknowledge
   */
  synchronized void confirm(long lsn) throws SQLException {
    status(lsn, lsn);
    report();
  }

  @Override
  public synchronized void close() throws SQLException {
    connection.close();
  }

  private void status(long written, long flushed) throws SQLException {
    ByteBuffer status = ByteBuffer.allocate(STATUS_BYTES).put(STATUS);
    status.putLong(written).putLong(flushed).putLong(flushed);
    status.putLong(ChronoUnit.MICROS.between(SERVER_EPOCH, Instant.now()));
    copy.writeToCopy(status.array(), 0, STATUS_BYTES);
  }
}
