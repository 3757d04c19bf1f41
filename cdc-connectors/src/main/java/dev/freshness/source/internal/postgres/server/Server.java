package dev.freshness.source.internal.postgres.server;

import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.epoch.Epoch;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Objects;
import java.util.Properties;
import java.util.UUID;
import java.util.function.IntConsumer;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;
import org.postgresql.Driver;
import org.postgresql.core.BaseConnection;
import org.postgresql.util.HostSpec;
import org.postgresql.util.PSQLException;
import org.postgresql.util.ServerErrorMessage;

/** Opens one source's connections, and puts their failures into words. */
public final class Server {
  /** The driver warns of a malformed URL by quoting it, password and all. */
  private static final Logger DRIVER_LOG = Logger.getLogger(Driver.class.getName());

  static {
    DRIVER_LOG.setLevel(Level.SEVERE);
  }

  /**
   * Overrides what a role or database may have set. The keep-alives let the server notice a dead
   * broker, whose session holds the claim on the slot. Values are written as the log writes them.
   * Whether transactions are read-only is left alone: it is how a primary is taken out of service.
   */
  private static final String SESSION =
      """
      SET synchronous_commit = local;
      SET default_transaction_isolation = 'read committed';
      SET TimeZone = 'UTC';
      SET bytea_output = hex;
      SET statement_timeout = 0;
      SET idle_session_timeout = 0;
      SET tcp_keepalives_idle = 10;
      SET tcp_keepalives_interval = 5;
      SET tcp_keepalives_count = 3;
      """;

  private static final String NO_POOLER =
      "point source.url at PostgreSQL itself, not at PgBouncer or another pooler, whose sessions"
          + " the application shares";

  private final DatabaseSettings settings;
  private final String applicationName;

  /** Null for whichever of the URL's hosts is the primary. */
  private final @Nullable HostSpec host;

  public Server(DatabaseSettings settings) {
    this(settings, "freshness-" + UUID.randomUUID());
  }

  /** Of sources that share an application name, each ends the sessions of the one before it. */
  public Server(DatabaseSettings settings, String applicationName) {
    this(settings, applicationName, null);
  }

  private Server(DatabaseSettings settings, String applicationName, @Nullable HostSpec host) {
    this.settings = settings;
    this.applicationName = applicationName;
    this.host = host;
  }

  /** Returns the one server that this connection has reached, of those in the URL. */
  public Server at(Sql sql) throws SQLException {
    BaseConnection connection = sql.connection().unwrap(BaseConnection.class);
    return new Server(settings, applicationName, connection.getQueryExecutor().getHostSpec());
  }

  /** Returns the name of the slot and of the publication. */
  public String name() {
    return settings.name();
  }

  /** Returns what this source's sessions, and no others, show in {@code pg_stat_activity}. */
  public String applicationName() {
    return applicationName;
  }

  /** Returns the driver's properties: those of the URL, the credentials and our defaults. */
  public Properties properties() throws SourceSetupException {
    if (!name().matches("[a-z0-9_]{1,63}")) {
      throw new SourceSetupException(
          "the source's name is that of a replication slot: use up to 63 of a-z, 0-9 and _");
    }
    Properties defaults = new Properties();
    defaults.setProperty("connectTimeout", "5");
    defaults.setProperty("socketTimeout", "10");
    defaults.setProperty("tcpKeepAlive", "true");
    defaults.putAll(settings.driverProperties());
    Properties parsed = Driver.parseURL(settings.url(), defaults);
    if (parsed == null) {
      throw new SourceSetupException(
          "the source's url is malformed; write it as jdbc:postgresql://HOST:5432/DATABASE");
    }
    if (host == null) {
      parsed.putIfAbsent("targetServerType", "preferPrimary");
      parsed.putIfAbsent("hostRecheckSeconds", "0");
    } else {
      parsed.setProperty("PGHOST", host.getHost());
      parsed.setProperty("PGPORT", Integer.toString(host.getPort()));
      parsed.remove("targetServerType");
    }
    // Otherwise the driver names the application with a SET, before a pooler is ruled out.
    parsed.setProperty("assumeMinServerVersion", "14");
    parsed.setProperty("ApplicationName", applicationName);
    return parsed;
  }

  /** Opens a connection that is cut when the epoch ends. */
  public Sql connect(Epoch epoch) throws SQLException, SourceSetupException {
    Sql sql = connect(epoch::countQueries);
    epoch.onEnd(sql::abort);
    return sql;
  }

  /**
   * Opens a connection, which the caller closes.
   *
   * @throws SourceSetupException if the server turns the role or the database down, is too old, or
   *     is behind a pooler
   */
  public Sql connect() throws SQLException, SourceSetupException {
    return connect(count -> {});
  }

  /** Opens a connection that speaks the replication protocol, which the caller closes. */
  public Connection connectForReplication() throws SQLException, SourceSetupException {
    Properties properties = properties();
    properties.setProperty("replication", "database");
    properties.setProperty("preferQueryMode", "simple");
    return open(properties);
  }

  private static Connection open(Properties properties) throws SQLException, SourceSetupException {
    try {
      // Given in the URL, a parameter would win over ours; so the URL is empty.
      return Objects.requireNonNull(new Driver().connect("jdbc:postgresql://", properties));
    } catch (SQLException e) {
      String fix = fix(e);
      if (fix == null) {
        throw e;
      }
      throw new SourceSetupException(
          "PostgreSQL refused to connect: " + message(e) + "; " + fix, e);
    }
  }

  private Sql connect(IntConsumer counter) throws SQLException, SourceSetupException {
    Connection connection = open(properties());
    try {
      requireDirect(connection);
      int version = connection.getMetaData().getDatabaseMajorVersion();
      if (version < 14) {
        throw new SourceSetupException(
            "the server runs PostgreSQL %d, but marks need 14 or later".formatted(version));
      }
      Sql sql = new Sql(connection, version, counter);
      sql.execute(SESSION);
      return sql;
    } catch (SQLException | SourceSetupException e) {
      connection.close();
      throw e;
    }
  }

  /** A pooler greets its clients with a made-up process id, as no one process is theirs. */
  private static void requireDirect(Connection connection)
      throws SQLException, SourceSetupException {
    try (Statement statement = connection.createStatement();
        ResultSet row = statement.executeQuery("SELECT pg_backend_pid()")) {
      if (!row.next() || row.getInt(1) != connection.unwrap(BaseConnection.class).getBackendPID()) {
        throw new SourceSetupException("the connection passes through a pooler; " + NO_POOLER);
      }
    }
  }

  /** Returns the cause of a failure, out from under whatever Debezium has wrapped round it. */
  public static String explain(Throwable failure) {
    Throwable root = failure;
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof SourceSetupException) {
        return String.valueOf(cause.getMessage());
      }
      if (cause instanceof SQLException e) {
        String state = String.valueOf(e.getSQLState());
        boolean connection = state.startsWith("08") || state.startsWith("57P");
        return (connection ? "no connection to PostgreSQL: " : "PostgreSQL reports: ") + message(e);
      }
      root = cause;
    }
    return "the change stream failed: " + root;
  }

  /** Leaves out a server error's detail and context, which can quote a row. */
  private static String message(SQLException e) {
    ServerErrorMessage error = e instanceof PSQLException p ? p.getServerErrorMessage() : null;
    if (error != null) {
      return String.valueOf(error.getMessage());
    }
    Throwable cause = e.getCause();
    return e.getMessage() + (cause == null ? "" : " (" + cause + ")");
  }

  private static @Nullable String fix(SQLException e) {
    return switch (String.valueOf(e.getSQLState())) {
      case "28P01" -> "correct source.user or source.password";
      case "28000" -> "check source.user, that the role has LOGIN, and that pg_hba.conf admits it";
      case "08004" -> "check source.password, and the SSL parameters in source.url";
      case "3D000" -> "correct the database's name in source.url";
      case "42501" -> "grant the role CONNECT on the database";
      case "08P01" -> message(e).contains("unsupported startup parameter") ? NO_POOLER : null;
      default -> null;
    };
  }
}
