package dev.freshness.source.internal.postgres.catalog;

import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.SourceSetupException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/**
 * The publication and the captured tables, as one snapshot showed them.
 *
 * @param tables by the name that captures give
 */
public record Catalog(Publication publication, Map<String, Table> tables) {
  /** A capture of definitions names no table, and finds none. */
  public Table table(String name) {
    return tables.getOrDefault(name, Table.NONE);
  }

  /** Returns the tables that are to be published: those of which some capture can be served. */
  public List<Table> servable(List<Capture> captures) {
    return captures.stream()
        .filter(capture -> !capture.isDefinitions())
        .filter(c -> Coverage.ofTable(c, table(c.table())) instanceof Coverage.Covered)
        .map(Capture::table)
        .distinct()
        .map(this::table)
        .toList();
  }

  /** Throws if there are captures and none is covered, or will be once the publication is. */
  public void requireAnyServable(List<Capture> captures) throws SourceSetupException {
    requireAnyServable(captures, Coverage::of);
  }

  public void requireAnyServable(List<Capture> captures, Coverage.Rule rule)
      throws SourceSetupException {
    List<String> problems = new ArrayList<>();
    for (Capture capture : captures) {
      if (!capture.isDefinitions()
          && rule.of(capture, this) instanceof Coverage.Refused refused
          && !refused.automatic()) {
        problems.add("keyspace %s: %s".formatted(capture.keyspace(), refused.problem().message()));
      }
    }
    if (!captures.isEmpty() && problems.size() == captures.size()) {
      throw new SourceSetupException(String.join("\n", problems));
    }
  }
}
