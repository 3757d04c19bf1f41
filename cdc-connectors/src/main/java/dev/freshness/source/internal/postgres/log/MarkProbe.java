package dev.freshness.source.internal.postgres.log;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.postgres.catalog.CatalogReader;
import dev.freshness.source.internal.postgres.server.Server;
import java.nio.ByteBuffer;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.postgresql.PGConnection;
import org.postgresql.replication.PGReplicationStream;

/**
 * Times marks without disturbing a broker. It reads them from a temporary slot of its own, which
 * the server drops with the connection.
 */
public final class MarkProbe {
  private static final int WARM_UP = 10;
  private static final int SAMPLES = 20;
  private static final Duration TIME_LIMIT = Duration.ofSeconds(20);
  private static final byte MESSAGE = 'M';

  private MarkProbe() {}

  /** Returns the round trips of a few marks, each with its look at the catalog. */
  public static List<Duration> measure(Server server, CatalogReader reader, List<Capture> captures)
      throws SQLException, SourceSetupException {
    String slot = "freshness_doctor_" + UUID.randomUUID().toString().replace("-", "");
    try (Connection connection = server.connectForReplication();
        Statement statement = connection.createStatement()) {
      // A read of the stream has no time limit of its own.
      CompletableFuture.delayedExecutor(TIME_LIMIT.toSeconds(), TimeUnit.SECONDS)
          .execute(() -> abort(connection));
      statement.execute("SET lock_timeout = '3s'");
      statement.execute("CREATE_REPLICATION_SLOT " + slot + " TEMPORARY LOGICAL pgoutput");
      PGReplicationStream stream =
          connection
              .unwrap(PGConnection.class)
              .getReplicationAPI()
              .replicationStream()
              .logical()
              .withSlotName(slot)
              .withSlotOption("proto_version", 1)
              .withSlotOption("publication_names", server.name())
              .withSlotOption("messages", true)
              .start();
      List<Duration> roundTrips = new ArrayList<>();
      for (int i = 0; i < WARM_UP + SAMPLES; i++) {
        String nonce = UUID.randomUUID().toString();
        long began = System.nanoTime();
        reader.look(captures, nonce);
        awaitNonce(stream, nonce);
        roundTrips.add(Duration.ofNanos(System.nanoTime() - began));
      }
      stream.close();
      statement.execute("DROP_REPLICATION_SLOT " + slot);
      return roundTrips.subList(WARM_UP, roundTrips.size());
    }
  }

  /** Puts a failure of {@link #measure} into words. */
  public static String explain(SQLException e) {
    return switch (String.valueOf(e.getSQLState())) {
      case "55P03" -> "a long transaction is writing, and a broker would wait for it to end too";
      case "42704" -> "while tables are being written, that takes the publication to exist";
      default -> Server.explain(e);
    };
  }

  private static void awaitNonce(PGReplicationStream stream, String nonce) throws SQLException {
    for (ByteBuffer message = stream.read(); message != null; message = stream.read()) {
      if (message.get() == MESSAGE && ISO_8859_1.decode(message).toString().endsWith(nonce)) {
        return;
      }
    }
    throw new SQLException("the server has ended the stream", "08006");
  }

  private static void abort(Connection connection) {
    try {
      connection.abort(Runnable::run);
    } catch (SQLException expected) {
      // It is closed already.
    }
  }
}
