package dev.freshness.agent.internal.core.feed;

import static dev.freshness.agent.internal.core.Rig.T;
import static org.assertj.core.api.Assertions.assertThat;
import static org.jetbrains.lincheck.datastructures.ManagedStrategyGuaranteeKt.forClasses;

import dev.freshness.agent.internal.core.Rig;
import dev.freshness.agent.internal.core.context.CacheSettings;
import dev.freshness.agent.internal.core.context.Meter;
import dev.freshness.agent.internal.core.context.Steps;
import dev.freshness.agent.internal.core.entry.Entries;
import dev.freshness.agent.internal.core.entry.Entry;
import dev.freshness.agent.internal.core.entry.Floor;
import dev.freshness.agent.internal.core.entry.Pins;
import dev.freshness.agent.internal.core.entry.PushedRow;
import dev.freshness.agent.internal.key.KeyEncoder;
import dev.freshness.protocol.internal.wire.Batch;
import dev.freshness.protocol.internal.wire.Position;
import dev.freshness.protocol.internal.wire.Request;
import java.util.List;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;
import org.jetbrains.lincheck.datastructures.Operation;
import org.junit.jupiter.api.Test;

/**
 * Lincheck runs the lock-free hit against the lock's holder, switching threads at each access to
 * shared memory. Every outcome must be one that some serial order gives, and no serial order serves
 * the old value with a watermark that is past its change.
 */
class HitRaceTest {
  @Test
  void serialOrdersServeWhatTheyShould() {
    ExpiredEntry revived = new ExpiredEntry();
    ExpiredEntry updated = new ExpiredEntry();
    ExpiredEntry invalidated = new ExpiredEntry();
    ExpiredEntry unwatched = new ExpiredEntry();
    assertThat(revived.hit()).isEqualTo("miss");
    revived.prove();
    updated.update();
    invalidated.invalidate();
    unwatched.unwatchAndProve();

    assertThat(List.of(revived, updated, invalidated, unwatched))
        .map(ExpiredEntry::hit)
        .containsExactly("old", "new", "miss", "miss");
  }

  @Test
  void aHitNeverSeesHalfABatch() {
    new ModelCheckingOptions()
        .threads(2)
        .actorsPerThread(2)
        .actorsBefore(0)
        .actorsAfter(0)
        .iterations(12)
        .invocationsPerIteration(100)
        .minimizeFailedScenario(false)
        .addGuarantee(
            forClasses(
                    (String name) ->
                        name.startsWith("com.")
                            || name.startsWith("org.HdrHistogram.")
                            || name.startsWith("dev.freshness.protocol.")
                            || name.startsWith("dev.freshness.agent.internal.row.")
                            || name.endsWith(".Meter"))
                .allMethods()
                .ignore())
        .check(ExpiredEntry.class);
  }

  /** A covered entry that has expired, as no batch has come for longer than the bound. */
  public static final class ExpiredEntry {
    private final Rig clock = new Rig(1);
    private final Entries<Long, String> entries;
    private final Feed feed;
    private final Entry entry;
    private final Batch empty = batch().build();
    private final Batch invalidate = batch().addInvalidates(1).build();
    private final Batch update = batch().addUpdates(Rig.update(1, "new")).build();

    public ExpiredEntry() {
      CacheSettings<Long, String> settings = new CacheSettings<>("rows", "rows", Long.class);
      settings.capacity = Long.MAX_VALUE;
      settings.mapper = row -> row.getString("name");
      Steps steps = new Steps(clock);
      Meter meter = new Meter();
      Replicas none = new Replicas("rows", List.of());
      feed = new Feed(steps, none, new KeyEncoder(Long.class), this::push, meter);
      entries = new Entries<>(settings, steps, new Floor(), new Pins(), meter, feed);
      entry = entries.begin(1L, 0);
      feed.apply(batch().setDescription(Rig.DESCRIPTION).build(), 0, 0);
      feed.watch(entry, 0);
      feed.fill(Request.newBuilder(), 1000, 0);
      entries.fill(entry, "old", null, 0);
      entries.store(entry);
      feed.apply(batch().setAnsweredThrough(1).build(), 1, 1);
      clock.now = 2 * T;
    }

    private void push(Entry updated, PushedRow row) {
      entries.push(updated, row);
    }

    private static Batch.Builder batch() {
      return Batch.newBuilder().setPosition(Position.getDefaultInstance());
    }

    @Operation
    public String hit() {
      Object value = entries.hit(1L);
      if (value == Entries.MISS && entries.isFresh(entry, 2 * T, 0)) {
        value = entries.read(entry).value();
      }
      return value == Entries.MISS ? "miss" : (String) value;
    }

    @Operation(nonParallelGroup = "lock")
    public void prove() {
      feed.apply(empty, 2 * T, 2 * T);
    }

    @Operation(nonParallelGroup = "lock")
    public void invalidate() {
      feed.apply(invalidate, 2 * T, 2 * T);
    }

    @Operation(nonParallelGroup = "lock")
    public void update() {
      feed.apply(update, 2 * T, 2 * T);
    }

    @Operation(nonParallelGroup = "lock")
    public void unwatchAndProve() {
      feed.unwatch(entry);
      prove();
    }

    @Operation(nonParallelGroup = "lock")
    public void settle() {
      entries.tick();
    }
  }
}
