package dev.freshness.harness.internal;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.LongAdder;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/** Reads an {@link ItemTable}, and counts what it asks of the database. */
public final class ItemLoader {
  private final DataSource database;
  private final String select;
  private final LongAdder loads = new LongAdder();

  ItemLoader(DataSource database, String select) {
    this.database = database;
    this.select = select;
  }

  public @Nullable Item load(long id) {
    return query("= ?", Set.of(id)).get(id);
  }

  public Map<Long, Item> loadAll(Set<Long> ids) {
    return query("IN (" + String.join(",", Collections.nCopies(ids.size(), "?")) + ")", ids);
  }

  /** Returns how many keys have been asked for, whether or not the database answered. */
  public long loads() {
    return loads.sum();
  }

  private Map<Long, Item> query(String condition, Set<Long> ids) {
    loads.add(ids.size());
    try (Connection connection = database.getConnection();
        PreparedStatement statement = connection.prepareStatement(select + condition)) {
      int index = 0;
      for (long id : ids) {
        statement.setLong(++index, id);
      }
      Map<Long, Item> items = new HashMap<>();
      try (ResultSet rows = statement.executeQuery()) {
        while (rows.next()) {
          Item item = new Item(rows.getLong(1), rows.getLong(2), rows.getString(3));
          items.put(item.id(), item);
        }
      }
      return items;
    } catch (SQLException e) {
      throw new IllegalStateException(e.getMessage(), e);
    }
  }
}
