package dev.freshness.source.internal.kafka.debezium;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class TallyTest {
  private static final int SCHEDULES = 2_000;
  private static final int TRANSACTIONS = 25;
  private static final int GREETING_AT = 4;

  @Test
  void aNonceIsProvenOnlyAfterEveryEarlierChangeWhateverComesFirstOrTwice() {
    for (int seed = 0; seed < SCHEDULES; seed++) {
      Random random = new Random(seed * 7919L);
      List<Deque<Event>> partitions =
          Stream.<Deque<Event>>generate(ArrayDeque::new).limit(5).toList();
      List<String> nonces = new ArrayList<>();
      Set<Event.Row> outstanding = new HashSet<>();
      for (long id = 0; id < TRANSACTIONS; id++) {
        Map<String, Integer> counts = new HashMap<>();
        if (id == GREETING_AT || (id > GREETING_AT && random.nextInt(3) == 0)) {
          nonces.add(Long.toString(id));
          partitions.get(1).add(new Event.Message(id, Long.toString(id), Event.Place.START));
        } else {
          for (int rows = random.nextInt(5); rows > 0; rows--) {
            String table = random.nextBoolean() ? "a" : "b";
            Event.Row row = new Event.Row(id, table, counts.merge(table, 1, Integer::sum), null);
            // What precedes the greeting may lie before the point at which reading began.
            if (id > GREETING_AT || random.nextBoolean()) {
              Deque<Event> partition = partitions.get(2 + random.nextInt(3));
              partition.addAll(Collections.nCopies(1 + random.nextInt(2), row));
              outstanding.add(row);
            }
          }
        }
        partitions.get(0).add(new Event.End(id, counts, Event.Place.START));
      }

      Tally tally = new Tally(Integer.toString(GREETING_AT));
      List<String> proven = new ArrayList<>();
      while (partitions.stream().anyMatch(partition -> !partition.isEmpty())) {
        Event event = partitions.get(random.nextInt(partitions.size())).poll();
        if (event != null) {
          tally.add(event);
          outstanding.remove(event);
        }
        for (String nonce : tally.takeProven()) {
          assertThat(outstanding)
              .noneMatch(row -> row.id() > GREETING_AT && row.id() < Long.parseLong(nonce));
          proven.add(nonce);
        }
      }
      assertThat(proven).isEqualTo(nonces);
      assertThat(tally.isWaiting()).isFalse();
    }
  }
}
