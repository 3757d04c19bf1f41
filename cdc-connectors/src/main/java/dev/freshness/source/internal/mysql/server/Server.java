package dev.freshness.source.internal.mysql.server;

import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.epoch.Epoch;
import java.io.IOException;
import java.net.Socket;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Objects;
import java.util.Properties;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;
import org.mariadb.jdbc.Configuration;
import org.mariadb.jdbc.Connection;
import org.mariadb.jdbc.HostAddress;
import org.mariadb.jdbc.export.HaMode;

/** Opens one source's connections, and puts their failures into words. */
public final class Server {
  /** Overrides what the server may have set that changes what the catalog shows, or cuts a mark. */
  private static final String SESSION =
      "SET SESSION autocommit = 1, sql_mode = 'NO_ENGINE_SUBSTITUTION', sql_quote_show_create = 1,"
          + " sql_select_limit = 18446744073709551615, sql_big_selects = 1, time_zone = '+00:00'"
          + " /*M! , max_statement_time = 0 */";

  private static final int SOCKET_TIMEOUT_MILLIS = 10_000;

  private final DatabaseSettings settings;

  public Server(DatabaseSettings settings) {
    this.settings = settings;
  }

  /** Returns the driver's settings: those of the URL, the credentials and our defaults. */
  public Configuration configuration() throws SourceSetupException {
    Properties defaults = new Properties();
    // Without TLS, caching_sha2_password needs the server's key whenever its cache is empty.
    defaults.setProperty("allowPublicKeyRetrieval", "true");
    defaults.setProperty("connectTimeout", "5000");
    defaults.setProperty("socketTimeout", Integer.toString(SOCKET_TIMEOUT_MILLIS));
    defaults.putAll(settings.driverProperties());
    Configuration parsed = parse(defaults);
    if (parsed == null || parsed.database() == null) {
      throw new SourceSetupException(
          "source.url is malformed; write it as %s//HOST:3306/DATABASE, and give sslMode, if at all, as disable, trust, verify-ca or verify-full"
              .formatted(isMySqlUrl() ? "jdbc:mysql:" : "jdbc:mariadb:"));
    }
    // A driver that moved to another server by itself would part the marks from the log.
    if (parsed.haMode() != HaMode.NONE
        || parsed.addresses().size() != 1
        || parsed.addresses().get(0).host == null) {
      throw new SourceSetupException(
          "source.url must name one host and port: the primary, or an address that follows it");
    }
    return parsed.toBuilder()
        .useServerPrepStmts(false)
        .allowLocalInfile(false)
        // Otherwise the driver sets the session's sql_mode, before a proxy is ruled out.
        .jdbcCompliantTruncation(false)
        .build();
  }

  private @Nullable Configuration parse(Properties defaults) {
    try {
      return Configuration.parse(
          settings.url().replaceFirst("^jdbc:mysql:", "jdbc:mariadb:"), defaults);
    } catch (SQLException | RuntimeException e) {
      // Not chained: its message can quote the URL, password and all.
      return null;
    }
  }

  private boolean isMySqlUrl() {
    return settings.url().startsWith("jdbc:mysql:");
  }

  /** Returns how long a mark may take to commit before the server is asked what became of it. */
  public Duration patience() throws SourceSetupException {
    int timeout = configuration().socketTimeout();
    return Duration.ofMillis((timeout == 0 ? SOCKET_TIMEOUT_MILLIS : timeout) / 2);
  }

  public HostAddress address() throws SourceSetupException {
    return configuration().addresses().get(0);
  }

  /** Returns the table that takes this source's marks, in the URL's database. */
  public TableName marksTable() throws SourceSetupException {
    return new TableName(
        Objects.requireNonNull(configuration().database()), settings.name() + "_marks");
  }

  /** Opens a connection that is cut when the epoch ends. */
  public Sql connect(Epoch epoch) throws SQLException, SourceSetupException {
    Socket socket = new Socket();
    epoch.onEnd(socket::close);
    return session(open(socket), epoch::countQueries);
  }

  /**
   * Opens a connection, which the caller closes.
   *
   * @throws SourceSetupException if the server turns the user or the database down
   */
  public Sql connect() throws SQLException, SourceSetupException {
    return session(open(new Socket()), count -> {});
  }

  private Connection open(Socket socket) throws SQLException, SourceSetupException {
    try {
      return Sockets.connect(configuration(), socket);
    } catch (SQLException e) {
      String fix = fix(e);
      if (fix == null) {
        throw e;
      }
      throw new SourceSetupException(
          "the database refused to connect: " + message(e) + "; " + fix, e);
    }
  }

  private static Sql session(Connection connection, IntConsumer counter)
      throws SQLException, SourceSetupException {
    try {
      Sql sql = new Sql(connection, counter);
      refuseProxy(sql);
      sql.execute(SESSION);
      return sql;
    } catch (SQLException | SourceSetupException e) {
      connection.close();
      throw e;
    }
  }

  /**
   * A proxy that greets clients itself may lend our session's settings and lock to the application,
   * and send our queries to a replica. It answers the bare function itself too, but not this.
   */
  private static void refuseProxy(Sql sql) throws SQLException, SourceSetupException {
    if (!sql.text("SELECT 0xffffffff & CONNECTION_ID()").equals(Long.toString(sql.sessionId()))) {
      throw new SourceSetupException(
          "source.url reaches a proxy that shares or routes sessions, such as ProxySQL or MaxScale;"
              + " name the primary itself, or an address that forwards TCP to it");
    }
  }

  /** Returns the cause of a failure, out from under whatever is wrapped round it. */
  public static String explain(Throwable failure) {
    Throwable root = failure;
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof SourceSetupException) {
        return String.valueOf(cause.getMessage());
      }
      if (cause instanceof SQLException e) {
        boolean connection = String.valueOf(e.getSQLState()).startsWith("08");
        return (connection ? "no connection to the database: " : "the database reports: ")
            + message(e);
      }
      root = cause;
    }
    return (root instanceof IOException ? "the binary log was cut off: " : "the stream failed: ")
        + root;
  }

  /** Leaves out the connection's number, so that one cause reads the same each time. */
  public static String message(SQLException e) {
    return String.valueOf(e.getMessage()).replaceFirst("^\\(conn=-?\\d+\\) ", "");
  }

  private static @Nullable String fix(SQLException e) {
    if (message(e).contains("RSA public key")) {
      return "add sslMode or serverRsaPublicKeyFile to source.url, or remove allowPublicKeyRetrieval";
    }
    return switch (e.getErrorCode()) {
      case 1045, 1698 -> "correct source.user or source.password, or add sslMode to source.url";
      case 1130 -> "create the user for the broker's host";
      case 1044, 1049 -> "correct the database's name in source.url, or grant the user access";
      case 3159 -> "add sslMode to source.url";
      default -> null;
    };
  }
}
