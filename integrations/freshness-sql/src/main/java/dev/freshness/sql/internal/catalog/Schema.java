package dev.freshness.sql.internal.catalog;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * What has been read of one schema, and of the server that has it. It is thrown away when the
 * schema's definitions change.
 */
public final class Schema {
  private final String name;
  private final Memo<Optional<Relation>> relations = new Memo<>();
  private final Memo<Purity> builtIns = new Memo<>();
  private volatile @Nullable Routines routines;

  public Schema(String name) {
    this.name = name;
  }

  /**
   * Returns what each name is here.
   *
   * @param fold spells a relation's name as the given ones are
   */
  Map<String, Optional<Relation>> relations(
      Dialect dialect, Connection connection, Collection<String> names, UnaryOperator<String> fold)
      throws SQLException {
    return relations.getAll(
        names,
        missing -> {
          Map<String, Optional<Relation>> found = new HashMap<>();
          missing.forEach(absent -> found.put(absent, Optional.empty()));
          for (Relation relation : dialect.relations(connection, name, missing)) {
            found.replace(fold.apply(relation.name().table()), Optional.of(relation));
          }
          return found;
        });
  }

  Map<String, Purity> builtIns(Dialect dialect, Connection connection, List<String> names)
      throws SQLException {
    return builtIns.getAll(names, missing -> dialect.builtIns(connection, missing));
  }

  Routines routines(Dialect dialect, Connection connection) throws SQLException {
    Routines known = routines;
    if (known == null) {
      known = dialect.routines(connection, name);
      routines = known;
    }
    return known;
  }
}
