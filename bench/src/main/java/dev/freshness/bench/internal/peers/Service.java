package dev.freshness.bench.internal.peers;

import dev.freshness.bench.internal.DebeziumFeed;
import dev.freshness.bench.internal.Testbed;
import dev.freshness.harness.internal.Item;
import dev.freshness.harness.internal.ItemLoader;
import dev.freshness.harness.internal.ItemTable;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.harness.internal.Resources;
import dev.freshness.harness.internal.WalSender;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import org.apache.kafka.connect.data.Struct;

/**
 * What a contender is given: its table, a loader whose queries and bytes are counted, and the owner
 * of whatever it starts.
 */
record Service(
    Testbed testbed, ItemTable table, Duration bound, ItemLoader loader, Resources resources) {

  private static final Duration POLL_INTERVAL = Duration.ofMillis(5);

  static Service of(Testbed testbed, ItemTable table, Duration bound, Resources resources) {
    PostgresDatabase database = testbed.database();
    String url = database.url() + "?socketFactory=" + CountingSockets.class.getName();
    var pool = ItemTable.pool(url, database.user(), database.password(), Readers.THREADS);
    return new Service(testbed, table, bound, table.loader(resources.add(pool)), resources);
  }

  Item load(long key) {
    return Objects.requireNonNull(loader.load(key));
  }

  /** Loads a row as the text that the peers store, which spares them a serialisation framework. */
  String loadText(long key) {
    Item item = load(key);
    return text(item.version(), item.body());
  }

  private static String text(long version, String body) {
    return version + ":" + body;
  }

  static long version(String text) {
    return Long.parseLong(text, 0, text.indexOf(':'), 10);
  }

  /** Has Debezium give the consumer the last text of each changed row, a batch at a time. */
  WalSender feed(Consumer<Map<Long, String>> consumer) {
    DebeziumFeed feed =
        new DebeziumFeed(
            testbed.database(),
            table,
            POLL_INTERVAL,
            events -> {
              Map<Long, String> rows = new HashMap<>();
              for (var event : events) {
                if (event.value().topic().endsWith(".message")) {
                  continue; // A broker's mark.
                }
                Struct row = ((Struct) event.value().value()).getStruct("after");
                rows.put(row.getInt64("id"), text(row.getInt64("version"), row.getString("body")));
              }
              if (!rows.isEmpty()) {
                consumer.accept(rows);
              }
            });
    return resources.add(feed).sender();
  }
}
