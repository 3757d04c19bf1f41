package dev.freshness.source.internal.mysql.log;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.github.shyiko.mysql.binlog.BinaryLogClient;
import com.github.shyiko.mysql.binlog.event.Event;
import com.github.shyiko.mysql.binlog.event.EventHeaderV4;
import com.github.shyiko.mysql.binlog.event.EventType;
import com.github.shyiko.mysql.binlog.event.deserialization.ChecksumType;
import com.github.shyiko.mysql.binlog.event.deserialization.EventDeserializer;
import com.github.shyiko.mysql.binlog.io.ByteArrayInputStream;
import com.github.shyiko.mysql.binlog.network.AuthenticationException;
import com.github.shyiko.mysql.binlog.network.ServerException;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.mysql.server.Server;
import dev.freshness.source.internal.mysql.server.ServerFacts;
import java.io.EOFException;
import java.io.IOException;
import java.net.Socket;
import java.nio.charset.Charset;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Arrays;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;
import org.mariadb.jdbc.Configuration;
import org.mariadb.jdbc.HostAddress;

/**
 * One connection that reads the binary log from its present end. It never reconnects.
 *
 * <p>It is Debezium's binlog client without the connector that Debezium builds on it. Behind that
 * connector, a statement-format write and a compressed row leave no trace, and the rows of an XA
 * transaction look committed when they are only prepared.
 */
public final class Binlog implements AutoCloseable {
  private static final Duration OPEN_TIMEOUT = Duration.ofSeconds(10);
  private static final int HEADER_BYTES = 19;
  private static final int FORMAT_DESCRIPTION = 15;

  private final ServerFacts facts;
  private final EventReader reader;
  private final BinaryLogClient client;
  private final Socket socket = new Socket();
  private final CompletableFuture<Void> opened = new CompletableFuture<>();
  private final CompletableFuture<Throwable> ended = new CompletableFuture<>();

  /**
   * Prepares the connection.
   *
   * @param consumer is called on one thread; blocking it holds the stream back
   */
  public Binlog(Server server, ServerFacts facts, Consumer<LogEntry> consumer)
      throws SourceSetupException {
    this.facts = facts;
    reader = new EventReader(server.marksTable(), facts.caselessNames(), consumer);
    Configuration configuration = server.configuration();
    HostAddress address = server.address();
    String password = Objects.requireNonNullElse(configuration.password(), "");
    if (!Arrays.equals(password.getBytes(UTF_8), password.getBytes(Charset.defaultCharset()))) {
      throw new SourceSetupException(
          "the password is not ASCII, so Java must run with -Dfile.encoding=UTF-8");
    }
    client = new BinaryLogClient(address.host, address.port, configuration.user(), password);
    // The server drops a reader when another comes with the same id.
    client.setServerId(ThreadLocalRandom.current().nextLong(1L << 30, 1L << 31));
    client.setKeepAlive(false);
    client.setConnectTimeout(OPEN_TIMEOUT.toMillis());
    client.setSocketFactory(() -> socket);
    client.setEventDeserializer(new Tap());
    client.registerLifecycleListener(
        new BinaryLogClient.AbstractLifecycleListener() {
          @Override
          public void onCommunicationFailure(BinaryLogClient source, Exception failure) {
            end(failure);
          }
        });
    Tls.configure(client, configuration, address);
  }

  /**
   * Returns once the server is sending. Whatever is committed from then on will be an entry.
   *
   * @throws SourceSetupException if the server turns the user down
   */
  public Binlog open() throws SQLException, SourceSetupException {
    Thread thread = new Thread(this::stream, "freshness-binlog");
    thread.setDaemon(true);
    thread.start();
    try {
      opened.get(OPEN_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS);
      if (client.getMasterServerId() != facts.serverId()) {
        close();
        throw ServerFacts.anotherServer();
      }
      return this;
    } catch (ExecutionException e) {
      refuseIfPermanent(e);
      throw new SQLException("the binary log cannot be opened: " + e.getCause(), "08001", e);
    } catch (TimeoutException | InterruptedException e) {
      close();
      if (e instanceof InterruptedException) {
        Thread.currentThread().interrupt();
      }
      throw new SQLException("the server does not send its binary log", "08001", e);
    }
  }

  /** Calls the listener with whatever ends the stream, at once if it has ended. */
  public void onEnd(Consumer<Throwable> listener) {
    var unused = ended.thenAccept(listener);
  }

  /** Does not block. */
  @Override
  public void close() {
    end(new EOFException("the connection is closed"));
  }

  private void stream() {
    try {
      client.connect();
      end(new EOFException("the server has closed the connection"));
    } catch (Throwable failure) {
      end(failure);
    }
  }

  private void end(Throwable failure) {
    opened.completeExceptionally(failure);
    ended.complete(failure);
    try {
      socket.close();
    } catch (IOException expected) {
      // Nothing more is read from it either way.
    }
  }

  private void refuseIfPermanent(Throwable failure) throws SourceSetupException {
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof AuthenticationException) {
        throw new SourceSetupException(
            "the binary log's reader cannot log in: %s; give the user mysql_native_password or caching_sha2_password"
                .formatted(cause.getMessage()),
            cause);
      }
      if (cause instanceof ServerException e
          && (e.getErrorCode() == 1045 || e.getErrorCode() == 1227)) {
        throw new SourceSetupException(facts.mayNotReadLog().message(), cause);
      }
      if (cause instanceof SSLException e && Tls.isAboutCertificate(e)) {
        throw new SourceSetupException(
            "the binary log's reader does not trust the server: %s; name its certificate with serverSslCert in source.url"
                .formatted(cause.getMessage()),
            cause);
      }
    }
  }

  /** Takes each event whole, since the client would skip those that it cannot decode. */
  private final class Tap extends EventDeserializer {
    private final Event taken;
    private final Continuity continuity = new Continuity();
    private int checksumBytes;

    Tap() {
      EventHeaderV4 header = new EventHeaderV4();
      header.setEventType(EventType.UNKNOWN);
      taken = new Event(header, null);
    }

    @Override
    @SuppressWarnings("deprecation") // It is how the client tells of the first events' checksums.
    public void setChecksumType(ChecksumType type) {
      checksumBytes = type.getLength();
    }

    @Override
    public @Nullable Event nextEvent(ByteArrayInputStream in) {
      if (ended.isDone()) {
        return null;
      }
      try {
        read(in);
        opened.complete(null);
        return taken;
      } catch (IOException | RuntimeException e) {
        end(e);
        return null;
      }
    }

    /** The header has a time, the type, a server, the whole length, a position and flags. */
    private void read(ByteArrayInputStream in) throws IOException {
      in.readInteger(4);
      int type = in.readInteger(1);
      in.readInteger(4);
      int length = in.readInteger(4) - HEADER_BYTES;
      int next = in.readInteger(4);
      int flags = in.readInteger(2);
      if (type == FORMAT_DESCRIPTION) {
        // It ends in the checksum's kind and in room for one.
        checksumBytes = in.read(length)[length - 5] == 0 ? 0 : 4;
      } else {
        byte[] body = in.read(length - checksumBytes);
        in.readInteger(checksumBytes);
        continuity.follow(type, flags, HEADER_BYTES + length, next, body);
        reader.read(type, body);
      }
    }
  }
}
