package dev.freshness.broker.internal.config;

import dev.freshness.broker.internal.core.TableSettings;
import dev.freshness.config.internal.Section;
import dev.freshness.config.internal.Value;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.demand.TablePattern;
import dev.freshness.source.internal.demand.TableSelection;
import java.util.List;

/** Reads {@code tables}, of which a relay's file has a part. */
public final class TablesSection {
  private static final long USUAL_KEYSPACES = 5_000;
  private static final long MAX_KEYSPACES = 100_000;

  private TablesSection() {}

  static TableSettings read(Value value, Section top, DatabaseSettings database) {
    Section tables =
        value.section(
            "include", "exclude", "bound", "policy", "slo", "bottleneck", "costs", "max-keyspaces");
    return new TableSettings(
        selection(tables, database),
        KeyspacesSection.bound(tables),
        KeyspacesSection.policy(tables, top),
        tables
            .optional("max-keyspaces")
            .map(limit -> limit.integer(1, MAX_KEYSPACES))
            .orElse(USUAL_KEYSPACES)
            .intValue());
  }

  /** Reads {@code include} and {@code exclude}. */
  public static TableSelection selection(Section tables, DatabaseSettings database) {
    List<TablePattern> include = patterns(tables.required("include"));
    if (include.isEmpty()) {
      throw tables.required("include").mistake("name at least one, as in [\"public.*\"]");
    }
    return TableSelection.of(
        database,
        include,
        tables.optional("exclude").map(TablesSection::patterns).orElse(List.of()));
  }

  static List<TablePattern> patterns(Value list) {
    return list.list().stream().map(item -> item.as(TablePattern::parse)).toList();
  }
}
