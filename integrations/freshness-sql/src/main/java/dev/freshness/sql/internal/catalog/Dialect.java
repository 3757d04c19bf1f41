package dev.freshness.sql.internal.catalog;

import dev.freshness.sql.internal.text.Parameter;
import dev.freshness.sql.internal.text.Product;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The questions that are put to a database. Each is asked on the driver's own connection, between
 * transactions. It runs no code of a user's, and leaves the session as it found it.
 */
public interface Dialect {
  static Dialect of(Product product) {
    return product == Product.POSTGRES ? PostgresDialect.INSTANCE : MySqlDialect.INSTANCE;
  }

  /**
   * What a session is like now.
   *
   * @param isolation one of {@link Connection}'s levels
   * @param mayHideTables whether it may have temporary tables that its settings do not list
   */
  record Reading(Settings settings, int isolation, boolean mayHideTables) {}

  Reading session(Connection connection) throws SQLException;

  /** Returns whether a temporary table of this session hides the relation. */
  boolean isHidden(Connection connection, Name name) throws SQLException;

  /** Returns whether the schema is the database's own, or the session's temporary one. */
  boolean isSystem(String schema);

  /** Returns those of the names that are schemas. */
  Set<String> schemas(Connection connection, Collection<String> names) throws SQLException;

  /** Returns the schema's relations that have one of these names. */
  List<Relation> relations(Connection connection, String schema, Collection<String> names)
      throws SQLException;

  Routines routines(Connection connection, String schema) throws SQLException;

  /** Returns what each name does if it stands before a parenthesis and is no user's function. */
  Map<String, Purity> builtIns(Connection connection, Collection<String> names) throws SQLException;

  /** Returns the relations that the query reads, without running it; null if it cannot tell. */
  @Nullable Set<Name> relationsOf(Connection connection, String sql, List<Parameter> parameters)
      throws SQLException;
}
