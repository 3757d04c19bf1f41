package dev.freshness.source.internal.url;

import java.sql.SQLException;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Locale;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.mariadb.jdbc.Driver;
import org.mariadb.jdbc.util.options.OptionAliases;
import org.postgresql.PGProperty;

/** What a driver calls its parameters, and what other clients call the same ones. */
public enum Dialect {
  POSTGRES("jdbc:postgresql://HOST:5432/DATABASE") {
    /** These tune a client or its pool. The broker's sessions have their own. */
    private static final String UNUSED =
        "application_name|fallback_application_name|client_encoding|keepalives(_\\w+)?"
            + "|tcp_user_timeout|sslcompression|sslsni|connection_limit|pool_\\w+|pgbouncer|supa";

    @Override
    public boolean knows(String name) {
      return PGProperty.forName(name) != null;
    }

    @Override
    @Nullable Map<String, String> translate(String name, String value) {
      return switch (name) {
        case "connect_timeout" -> Map.of("connectTimeout", value);
        case "channel_binding" -> Map.of("channelBinding", value);
        case "require_auth" -> Map.of("requireAuth", value);
        case "gssencmode" -> Map.of("gssEncMode", value);
        case "krbsrvname" -> Map.of("kerberosServerName", value);
        case "sslnegotiation" -> Map.of("sslNegotiation", value);
        case "schema" -> Map.of("currentSchema", value);
        case "load_balance_hosts" -> Map.of("loadBalanceHosts", "" + value.equals("random"));
        case "target_session_attrs" -> target(value);
        case "ssl" -> value.equals("true") ? Map.of("sslmode", "require") : Map.of(name, value);
        case "sslrootcert" ->
            value.equals("system")
                ? Map.of(
                    "sslmode", "verify-full",
                    "sslfactory", "org.postgresql.ssl.DefaultJavaSSLFactory")
                : Map.of(name, value);
        default -> name.matches(UNUSED) ? Map.of() : knows(name) ? Map.of(name, value) : null;
      };
    }

    private Map<String, String> target(String value) {
      return switch (value) {
        case "any" -> Map.of();
        case "primary", "read-write" -> Map.of("targetServerType", "primary");
        default ->
            throw new IllegalArgumentException(
                "marks are written to the primary; set target_session_attrs to read-write");
      };
    }
  },

  MYSQL("jdbc:mysql://HOST:3306/DATABASE") {
    private static final String UNUSED =
        "charset|encoding|collation|parsetime|loc|reconnect|pool|connectionlimit|pooltimeout";

    @Override
    public boolean knows(String name) {
      return MariaDbNames.ALL.contains(name.toLowerCase(Locale.ROOT));
    }

    @Override
    @Nullable Map<String, String> translate(String name, String value) {
      String plain = name.toLowerCase(Locale.ROOT).replaceAll("[-_]", "");
      return switch (plain) {
        case "sslmode" -> Map.of("sslMode", value);
        case "sslca" -> Map.of("serverSslCert", value);
        case "ssl", "tls", "sslaccept" -> Map.of("sslMode", tls(value));
        case "getserverpublickey" -> Map.of("allowPublicKeyRetrieval", value);
        default -> plain.matches(UNUSED) ? Map.of() : knows(name) ? Map.of(name, value) : null;
      };
    }

    private String tls(String value) {
      return switch (value) {
        case "false", "0" -> "disable";
        case "skip-verify", "accept_invalid_certs" -> "trust";
        default -> "verify-full";
      };
    }
  };

  private final String example;

  Dialect(String example) {
    this.example = example;
  }

  public String example() {
    return example;
  }

  /** Returns whether the driver has a parameter of this name. */
  public abstract boolean knows(String name);

  /** Returns the driver's parameters for one of a URL that is not JDBC's; null if it has none. */
  abstract @Nullable Map<String, String> translate(String name, String value);

  /** In lower case, since that driver ignores case. */
  private static final class MariaDbNames {
    static final Set<String> ALL = new HashSet<>(OptionAliases.OPTIONS_ALIASES.keySet());

    static {
      ALL.addAll(Set.of("usessl", "trustservercertificate", "disablesslhostnameverification"));
      try {
        Arrays.stream(new Driver().getPropertyInfo("jdbc:mariadb://h/", new Properties()))
            .forEach(property -> ALL.add(property.name.toLowerCase(Locale.ROOT)));
      } catch (SQLException e) {
        throw new IllegalStateException(e);
      }
    }

    private MariaDbNames() {}
  }
}
