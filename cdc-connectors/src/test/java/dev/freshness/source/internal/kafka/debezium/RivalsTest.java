package dev.freshness.source.internal.kafka.debezium;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.invalidate;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.harness.internal.Resources;
import dev.freshness.source.internal.Feed;
import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Two connectors of one database. The other one leaves {@code items} out. */
class RivalsTest {
  private static final Duration A_WHILE = Duration.ofSeconds(1);
  private static final Map<String, String> NO_ITEMS = Map.of("table.exclude.list", "public.items");

  private final Resources resources = new Resources();
  private final Connected ours = resources.add(new Connected());
  private final Connected other = resources.add(ours.sibling());

  @AfterEach
  void closeAll() {
    resources.close();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void anotherConnectorWithTheSamePrefixProvesNothingWhetherOursIsPausedOrNot(boolean counted)
      throws Exception {
    Map<String, String> layout = counted ? Connected.COUNTED : ours.routedToOneTopic();
    ours.createTopics("public.items", "all");
    ours.configure(layout);
    Feed feed = resources.add(new Feed(ours.newSource(), capture("items"))).awaitServed("items");

    // No mark lies between the pause and the other's start, so none is skipped or repeated.
    ours.pause();
    other.configure(layout, NO_ITEMS, Map.of("topic.prefix", ours.name)).awaitReading();
    ours.database.execute("UPDATE items SET name = 'unseen'");
    long mark = feed.mark();

    assertThat(feed.marksWithin(mark, A_WHILE)).isFalse();
    assertThat(feed.awaitStopped("unless it is paused")).contains(other.name);
    assertThat(feed.marksWithin(mark, A_WHILE)).isFalse();
    ours.resume();
    feed.awaitStopped("topic.prefix of its own");
    assertThat(feed.marksWithin(mark, Duration.ZERO)).isFalse();
  }

  @Test
  void aConnectorWithOtherTopicsIsNoRivalAndOneThatIsInDoubtIsRuledOut() throws Exception {
    ours.createTopics("public.items");
    ours.configure(Connected.COUNTED);
    Feed feed = resources.add(new Feed(ours.newSource(), capture("items"))).awaitServed("items");
    other.configure(NO_ITEMS).awaitReading();
    assertThat(feed.sync()).isEmpty();

    other.configure(NO_ITEMS, other.routedToOneTopic());
    feed.awaitStopped("must first confirm its slot");
    feed.awaitServed("items");
    ours.database.execute("UPDATE items SET name = 'seen'");
    assertThat(feed.sync()).containsExactly(invalidate("items", 1L));
  }
}
