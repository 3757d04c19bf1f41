package dev.freshness.source.internal.postgres.log;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.postgres.catalog.CatalogReader;
import dev.freshness.source.internal.postgres.server.Server;
import dev.freshness.source.internal.postgres.server.Sql;
import java.nio.ByteBuffer;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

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
  public static List<Duration> measure(
      Server server, Sql sql, CatalogReader reader, List<Capture> captures)
      throws SQLException, SourceSetupException {
    String slot = "freshness_doctor_" + UUID.randomUUID().toString().replace("-", "");
    try {
      return measure(server.at(sql), slot, reader, captures);
    } finally {
      // The server drops it only once the WAL sender has gone, and a broker may need its place.
      sql.test(
          "SELECT count(pg_terminate_backend(active_pid, 3000)) > 0 FROM pg_replication_slots"
              + " WHERE slot_name = ?",
          slot);
    }
  }

  private static List<Duration> measure(
      Server server, String slot, CatalogReader reader, List<Capture> captures)
      throws SQLException, SourceSetupException {
    try (Connection connection = server.connectForReplication();
        Statement statement = connection.createStatement()) {
      // A read of the stream has no time limit of its own.
      CompletableFuture.delayedExecutor(TIME_LIMIT.toSeconds(), TimeUnit.SECONDS)
          .execute(() -> abort(connection));
      statement.execute("SET lock_timeout = '3s'");
      statement.execute("CREATE_REPLICATION_SLOT " + slot + " TEMPORARY LOGICAL pgoutput");
      WalStream stream = new WalStream(connection, slot, server.name(), 0);
      List<Duration> roundTrips = new ArrayList<>();
      for (int i = 0; i < WARM_UP + SAMPLES; i++) {
        String nonce = UUID.randomUUID().toString();
        long began = System.nanoTime();
        reader.look(captures, nonce);
        awaitNonce(stream, nonce);
        roundTrips.add(Duration.ofNanos(System.nanoTime() - began));
      }
      return roundTrips.subList(WARM_UP, roundTrips.size());
    }
  }

  /** Returns whether a failure of {@link #measure} is one that a broker would not meet. */
  public static boolean isOwnFault(SQLException e) {
    // No publication yet, or no slot beside the one that a broker would drop and take.
    return Set.of("42704", "53400").contains(String.valueOf(e.getSQLState()));
  }

  /** Puts a failure of {@link #measure} into words. */
  public static String explain(SQLException e) {
    return switch (String.valueOf(e.getSQLState())) {
      case "55P03" -> "a long transaction is writing, and a broker would wait for it to end too";
      case "42704" -> "while tables are being written, that takes the publication to exist";
      default -> Server.explain(e);
    };
  }

  private static void awaitNonce(WalStream stream, String nonce) throws SQLException {
    ByteBuffer message;
    do {
      message = stream.read();
    } while (message.get() != MESSAGE || !ISO_8859_1.decode(message).toString().endsWith(nonce));
  }

  private static void abort(Connection connection) {
    try {
      connection.abort(Runnable::run);
    } catch (SQLException expected) {
      // It is closed already.
    }
  }
}
