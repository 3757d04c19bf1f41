package dev.freshness.agent.internal.core.feed;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.agent.internal.core.entry.Entry;
import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class WatchTableTest {
  @Test
  void agreesWithAHashMap() {
    SplittableRandom random = new SplittableRandom(1);
    WatchTable table = new WatchTable();
    Map<Long, Entry> expected = new HashMap<>();
    for (int i = 0; i < 200_000; i++) {
      long number = 1 + random.nextLong(i < 100_000 ? 20 : 3_000);
      Entry entry = expected.remove(number);
      assertThat(table.get(number)).isSameAs(entry);
      if (entry == null) {
        entry = Entry.detached(number, 0);
        entry.watchSent(number);
        table.add(entry);
        expected.put(number, entry);
      } else {
        table.remove(entry);
      }
    }
    assertThat(table.entries()).containsExactlyInAnyOrderElementsOf(expected.values());
  }
}
