package dev.freshness.cli.internal.relay;

import dev.freshness.broker.internal.config.KafkaSection;
import dev.freshness.broker.internal.config.SourceSection;
import dev.freshness.broker.internal.config.TablesSection;
import dev.freshness.config.internal.ConfigFile;
import dev.freshness.config.internal.Section;
import dev.freshness.config.internal.Value;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.demand.TablePattern;
import dev.freshness.source.internal.demand.TableSelection;
import dev.freshness.source.internal.kafka.KafkaSettings;
import dev.freshness.source.internal.kafka.relay.RelaySettings;
import dev.freshness.source.internal.kafka.relay.Tables;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/** A relay's file, checked as far as is possible without its database and Kafka. */
public record RelayConfig(RelaySettings settings, Tables tables) {
  private static final String BYPASS = "loaders-bypass-row-security";
  private static final int MAX_PARTITIONS = 1024;

  /** Reads a file, with this process's environment. */
  public static RelayConfig read(Path file) {
    return of(ConfigFile.read(file, System.getenv()));
  }

  public static RelayConfig of(Value document) {
    Section top = document.section("source", "kafka", "tables", BYPASS, "lease");
    Value source = top.required("source");
    Optional<Value> type = source.mapping().optional("type");
    if (type.isPresent() && !type.get().text().strip().equalsIgnoreCase("postgres")) {
      throw type.get().mistake("expected postgres, the only database that a relay reads");
    }
    DatabaseSettings database = SourceSection.read(source).database();
    Section kafka = top.required("kafka").section("servers", "topic", "partitions", "properties");
    KafkaSettings cluster = KafkaSection.cluster(kafka);
    long partitions =
        kafka
            .optional("partitions")
            .map(value -> value.integer(1, MAX_PARTITIONS))
            .orElse((long) RelaySettings.DEFAULT_PARTITIONS);
    Duration lease =
        top.optional("lease")
            .map(value -> value.duration(Duration.ofSeconds(1), Duration.ofMinutes(10)))
            .orElse(RelaySettings.DEFAULT_LEASE);
    return new RelayConfig(
        new RelaySettings(database, cluster, KafkaSection.topic(kafka), (int) partitions, lease),
        top.required("tables").isMapping() ? asked(top, database) : listed(top));
  }

  private static Tables asked(Section top, DatabaseSettings database) {
    List<TablePattern> bypassed =
        top.optional(BYPASS).map(Value::list).orElse(List.of()).stream()
            .map(item -> item.as(TablePattern::parse))
            .toList();
    return new Tables.Asked(
        TablesSection.selection(top.required("tables").section("include", "exclude"), database),
        TableSelection.of(database, bypassed, List.of()));
  }

  private static Tables listed(Section top) {
    List<String> tables = top.required("tables").names();
    if (tables.isEmpty()) {
      throw top.required("tables").mistake("name at least one table, as in [public.products]");
    }
    List<String> bypassed = top.optional(BYPASS).map(Value::names).orElse(List.of());
    for (String table : bypassed) {
      if (!tables.contains(table)) {
        throw top.required(BYPASS)
            .mistake("each must be listed under tables too, which %s is not".formatted(table));
      }
    }
    return new Tables.Listed(tables, bypassed);
  }
}
