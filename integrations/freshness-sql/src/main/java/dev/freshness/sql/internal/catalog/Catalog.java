package dev.freshness.sql.internal.catalog;

import dev.freshness.sql.internal.text.Parameter;
import dev.freshness.sql.internal.text.Product;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The catalog as one session sees it, while one statement is learned. */
public final class Catalog {
  /** Gives the schemas, whose definitions are followed from before anything is read of them. */
  public interface Schemas {
    /**
     * Returns the schema, on which the statement's plan then rests.
     *
     * @throws NotYet if its definitions are not being followed
     */
    Schema follow(String name);

    /** Returns whether the name is known to be a schema's. */
    boolean isFollowed(String name);
  }

  /** Says that a statement cannot be learned now, but may be soon. */
  public static final class NotYet extends RuntimeException {
    private static final long serialVersionUID = 1;

    public NotYet(String reason) {
      super(reason, null, false, false);
    }
  }

  private final Connection connection;
  private final Settings settings;
  private final Dialect dialect;
  private final Schemas schemas;
  private final Map<Name, Relation> found = new HashMap<>();

  public Catalog(Connection connection, Settings settings, Schemas schemas) {
    this.connection = connection;
    this.settings = settings;
    this.dialect = Dialect.of(settings.product());
    this.schemas = schemas;
    settings.followed().forEach(schemas::follow);
  }

  public Settings settings() {
    return settings;
  }

  /** Spells a table's name, or an alias, so that equal ones are equal strings. */
  public String fold(String name) {
    return settings.foldsNames() ? name.toLowerCase(Locale.ROOT) : name;
  }

  /** Looks for the names, whose schema is empty if they have none. Most may be no relation's. */
  public void load(Collection<Name> written) throws SQLException {
    Map<String, Set<String>> wanted = new HashMap<>();
    for (Name name : written) {
      for (String schema : schemasToSearch(name)) {
        wanted.computeIfAbsent(schema, any -> new HashSet<>()).add(fold(name.table()));
      }
    }
    wanted.keySet().removeIf(dialect::isSystem);
    List<String> qualifiers =
        wanted.keySet().stream().filter(schema -> !schemas.isFollowed(schema)).toList();
    if (!qualifiers.isEmpty()) {
      List<String> real = dialect.schemas(connection, qualifiers).stream().map(this::fold).toList();
      qualifiers.stream().filter(name -> !real.contains(name)).forEach(wanted::remove);
    }
    for (Map.Entry<String, Set<String>> names : wanted.entrySet()) {
      String schema = names.getKey();
      schemas
          .follow(schema)
          .relations(dialect, connection, names.getValue(), this::fold)
          .forEach((table, it) -> it.ifPresent(real -> found.put(new Name(schema, table), real)));
    }
  }

  /** Returns what a name that was {@linkplain #load loaded} stands for. */
  public @Nullable Relation find(Name written) {
    boolean bare = written.schema().isEmpty();
    if (bare && settings.temporary().contains(written.table())) {
      return Relation.refused(new Name("pg_temp", written.table()), "which is temporary", true);
    }
    if (bare && settings.product() == Product.POSTGRES && written.table().startsWith("pg_")) {
      return Relation.refused(new Name("pg_catalog", written.table()), "a catalog", false);
    }
    if (dialect.isSystem(written.schema())) {
      return Relation.refused(written, "a catalog", written.schema().startsWith("pg_temp"));
    }
    for (String schema : schemasToSearch(written)) {
      Relation relation = found.get(new Name(schema, fold(written.table())));
      if (relation != null) {
        return relation;
      }
    }
    return null;
  }

  private List<String> schemasToSearch(Name name) {
    return name.schema().isEmpty() ? settings.path() : List.of(fold(name.schema()));
  }

  /** Returns the users' code that a name without a schema can reach. */
  public List<Routines> routines() throws SQLException {
    List<Routines> all = new ArrayList<>();
    for (String schema : settings.followed()) {
      all.add(routines(schema));
    }
    return all;
  }

  public Routines routines(String schema) throws SQLException {
    return schemas.follow(schema).routines(dialect, connection);
  }

  public Map<String, Purity> builtIns(List<String> names) throws SQLException {
    return schemas.follow(settings.followed().get(0)).builtIns(dialect, connection, names);
  }

  /** Returns the relations that the database says a query reads; null if it cannot tell. */
  public @Nullable Set<Name> relationsOf(String sql, List<Parameter> parameters)
      throws SQLException {
    return dialect.relationsOf(connection, sql, parameters);
  }
}
