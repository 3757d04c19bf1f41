package dev.freshness.source.internal.demand;

import dev.freshness.protocol.internal.OnDemand;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.url.DatabaseUrl;
import dev.freshness.source.internal.url.Dialect;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The tables of which keyspaces may be made on demand.
 *
 * @param database the URL's. PostgreSQL's log shows no other; on MySQL and MariaDB it is where a
 *     pattern without a dot looks.
 */
public record TableSelection(
    Dialect dialect, String database, List<TablePattern> include, List<TablePattern> exclude) {
  private static final Set<String> MYSQL_CATALOGS =
      Set.of("mysql", "sys", "information_schema", "performance_schema");

  public static TableSelection of(
      DatabaseSettings settings, List<TablePattern> include, List<TablePattern> exclude) {
    DatabaseUrl url = DatabaseUrl.parse(settings.url());
    // PostgreSQL takes the role's name for a database that is left out.
    String database =
        url.database().isEmpty() && url.dialect() == Dialect.POSTGRES
            ? Objects.requireNonNullElse(settings.user(), System.getProperty("user.name"))
            : url.database();
    return new TableSelection(url.dialect(), database, include, exclude);
  }

  /** Returns what starts the name of each keyspace that may be selected. */
  public String prefix() {
    return dialect == Dialect.POSTGRES ? OnDemand.prefix(database) : OnDemand.PREFIX;
  }

  /** Returns a keyspace that is selected if any is: definitions go with every table. */
  public String anyKeyspace() {
    return OnDemand.definitions(database, dialect == Dialect.POSTGRES ? "public" : "").name();
  }

  public boolean has(String keyspace) {
    OnDemand asked = OnDemand.parse(keyspace);
    return asked != null && has(asked);
  }

  public boolean has(OnDemand asked) {
    boolean here =
        dialect == Dialect.POSTGRES
            ? asked.database().equals(database) && !asked.schema().isEmpty()
            : asked.schema().isEmpty();
    // No identifier holds a NUL, and PostgreSQL fails a statement that is given one.
    if (!here || include.isEmpty() || asked.name().indexOf('\0') >= 0) {
      return false;
    }
    return asked.isDefinitions()
        || (!isCatalog(container(asked))
            && include.stream().anyMatch(pattern -> matches(pattern, asked))
            && exclude.stream().noneMatch(pattern -> matches(pattern, asked)));
  }

  /** Returns the capture that the name stands for, or null if it is not selected. */
  public @Nullable Capture capture(String keyspace, Duration bound) {
    OnDemand asked = OnDemand.parse(keyspace);
    if (asked == null || !has(asked)) {
      return null;
    }
    String table = quote(container(asked));
    return new Capture(
        keyspace,
        asked.isDefinitions() ? table : table + "." + quote(asked.table()),
        asked.key(),
        null,
        bound);
  }

  private boolean matches(TablePattern pattern, OnDemand asked) {
    TablePattern.Part schema = pattern.schema();
    return pattern.table().matches(asked.table())
        && (schema == null ? asked.database().equals(database) : schema.matches(container(asked)));
  }

  private boolean isCatalog(String container) {
    return dialect == Dialect.POSTGRES
        ? container.startsWith("pg_") || container.equals("information_schema")
        : MYSQL_CATALOGS.stream().anyMatch(container::equalsIgnoreCase);
  }

  private String container(OnDemand asked) {
    return dialect == Dialect.POSTGRES ? asked.schema() : asked.database();
  }

  private String quote(String identifier) {
    String quote = dialect == Dialect.POSTGRES ? "\"" : "`";
    return quote + identifier.replace(quote, quote + quote) + quote;
  }
}
