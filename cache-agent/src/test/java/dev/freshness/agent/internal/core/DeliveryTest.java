package dev.freshness.agent.internal.core;

import static dev.freshness.agent.internal.core.Rig.MILLI;
import static dev.freshness.agent.internal.core.Rig.T;
import static dev.freshness.agent.internal.core.Rig.update;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import dev.freshness.agent.Read;
import dev.freshness.protocol.internal.wire.BrokerFrame;
import dev.freshness.protocol.internal.wire.Request;
import dev.freshness.protocol.internal.wire.Update;
import java.time.Duration;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class DeliveryTest {
  private final Rig rig = new Rig();
  private final CacheCore<Long, String> cache = rig.provenCache(settings -> {});
  private final Rig.Stream broker = rig.stream();

  @Test
  void anUnchangedEntryOutlivesItsBoundAndSoDoesNoSuchRow() {
    rig.load(cache, 1, "v1");
    rig.load(cache, 2, null);
    rig.advanceProven(20 * T);

    assertThat(rig.peek(cache, 1)).isEqualTo("v1");
    assertThat(rig.peek(cache, 2)).isNull();
    assertThat(cache.status().isProven()).isTrue();
  }

  @Test
  void withoutDeliveriesAnEntryExpiresAtTheBoundAndAWatermarkBringsItBack() {
    rig.load(cache, 1, "v1");
    broker.batch(batch -> {});
    rig.advance(T - MILLI);
    assertThat(rig.peek(cache, 1)).isEqualTo("v1");
    rig.advance(MILLI);
    assertThat(rig.peek(cache, 1)).isEqualTo("miss");
    assertThat(cache.status().reason()).contains("older than the bound");

    broker.batch(batch -> {});
    assertThat(rig.peek(cache, 1)).isEqualTo("v1");
  }

  @Test
  void anEntryIsNotCoveredUntilItsWatchIsAccepted() {
    rig.load(cache, 1, "unanswered");
    rig.advance(T);
    broker.batch(batch -> batch.setAnsweredThrough(0));
    assertThat(rig.peek(cache, 1)).isEqualTo("miss");

    broker.batch(batch -> batch.addRefused(broker.watchOf(1)));
    assertThat(rig.peek(cache, 1)).isEqualTo("miss");
    assertThat(cache.stats().unwatchedLoads()).isEqualTo(1);
  }

  @Test
  void aLoadThatTakesLongerThanTheBoundIsStillRetained() {
    var unused = rig.read(cache, 1);
    rig.advanceProven(2 * T);
    rig.jobs.remove().complete("slow");

    assertThat(rig.peek(cache, 1)).isEqualTo("slow");
  }

  @Test
  void aBlockedLoaderDelaysNoOtherKeysDelivery() {
    rig.load(cache, 1, "v1");
    var blocked = rig.read(cache, 2);
    rig.advanceProven(2 * T);
    broker.batch(batch -> batch.addUpdates(update(broker.watchOf(1), "v2")));

    assertThat(rig.peek(cache, 1)).isEqualTo("v2");
    assertThat(blocked).isNotDone();
  }

  @Test
  void anUpdateReplacesTheValueAndItsFirstReadIsReportedOnce() {
    rig.load(cache, 1, null);
    broker.batch(batch -> batch.addUpdates(update(broker.watchOf(1), "v2")));

    assertThat(rig.peek(cache, 1)).isEqualTo("v2");
    assertThat(rig.peek(cache, 1)).isEqualTo("v2");
    rig.advance(T / 4);
    assertThat(rig.peek(cache, 1)).isEqualTo("v2");
    rig.advance(T / 4);
    assertThat(broker.requests()).flatMap(Request::getReadsList).containsExactly(broker.watchOf(1));
  }

  @Test
  void anUpdateFromAMarkOlderThanTheLoadDropsTheEntry() {
    long markIssued = rig.now;
    rig.load(cache, 1, "v3");
    broker.batchAt(markIssued, batch -> batch.addUpdates(update(broker.watchOf(1), "v2")));

    assertThat(rig.peek(cache, 1)).isEqualTo("miss");
    assertThat(broker.unwatches()).contains(broker.watchOf(1));
  }

  @Test
  void aLateOrRepeatedUpdateResurrectsNothing() {
    rig.load(cache, 1, "v1");
    long oldWatch = broker.watchOf(1);
    BrokerFrame first = broker.frame(++rig.now, batch -> batch.addUpdates(update(oldWatch, "v2")));
    broker.listener.received(first);
    broker.batch(batch -> batch.addUpdates(update(oldWatch, "v3")));
    broker.listener.received(first);
    assertThat(rig.peek(cache, 1)).isEqualTo("v3");

    cache.evict(1L);
    broker.batch(batch -> batch.addUpdates(update(oldWatch, "v4")));
    assertThat(rig.peek(cache, 1)).isEqualTo("miss");

    rig.load(cache, 1, "v5");
    broker.batch(batch -> batch.addUpdates(update(oldWatch, "v4")));
    assertThat(rig.peek(cache, 1)).isEqualTo("v5");
  }

  @Test
  void aRowThatCannotBeDecodedDropsTheEntryAndIsCounted() {
    rig.load(cache, 1, "v1");
    Update garbage =
        Update.newBuilder()
            .setWatch(broker.watchOf(1))
            .setRow(ByteString.copyFromUtf8("\nz"))
            .build();
    broker.batch(batch -> batch.addUpdates(garbage));

    CompletableFuture<Read<String>> read = rig.read(cache, 1);
    rig.jobs.remove().complete("v2");

    assertThat(read.join().value()).isEqualTo("v2");
    assertThat(cache.stats().updateFailures()).isEqualTo(1);
  }

  @Test
  void aResetDropsCoveredEntriesButALapseLeavesThemTheirTtl() {
    rig.load(cache, 1, "v1");
    broker.batch(batch -> batch.setLapse(true).clearPosition().setProven(false));
    assertThat(rig.peek(cache, 1)).isEqualTo("v1");

    broker.batch(batch -> {});
    broker.batch(batch -> batch.setLapse(true).setReset(true).clearPosition().setProven(false));
    assertThat(rig.peek(cache, 1)).isEqualTo("miss");
  }

  @Test
  void aGapEndsTheStreamAndAShortBreakCostsNoReload() {
    rig.load(cache, 1, "v1");
    rig.advanceProven(2 * T);
    long covered = rig.position;
    broker.sequence++;
    broker.batch(batch -> {});
    assertThat(broker.closed).isTrue();

    rig.advance(2 * T);
    rig.stream().greet();
    rig.stream().batch(batch -> batch.setDescription(Rig.DESCRIPTION));
    assertThat(rig.peek(cache, 1)).isEqualTo("miss");
    assertThat(rig.stream().watches()).map(w -> w.getSince().getOffset()).containsExactly(covered);
    assertThat(rig.stream().marksAsked()).isEqualTo(1);

    rig.stream().batch(batch -> {});
    assertThat(rig.peek(cache, 1)).isEqualTo("v1");
  }

  @Test
  void entriesOfAnOldEpochAreNotWatchedAgain() {
    rig.load(cache, 1, "v1");
    broker.listener.ended("restart");
    rig.epoch++;
    rig.advance(T / 2);
    rig.stream().greet();
    rig.stream().batch(batch -> batch.setDescription(Rig.DESCRIPTION));
    rig.advanceProven(T);

    assertThat(rig.stream().watches()).isEmpty();
    assertThat(rig.peek(cache, 1)).isEqualTo("miss");
  }

  @Test
  void aWatermarkFromTheFutureDropsEveryEntry() {
    rig.load(cache, 1, "v1");
    broker.batchAt(rig.now + MILLI, batch -> {});

    assertThat(rig.peek(cache, 1)).isEqualTo("miss");
    assertThat(broker.closed).isTrue();
  }

  @Test
  void aTightenedBoundTakesEffectOnEntriesThatAreAlreadyCached() {
    rig.load(cache, 1, "v1");
    broker.batch(batch -> batch.setDescription(Rig.DESCRIPTION.toBuilder().setBoundNanos(T / 10)));
    rig.advance(T / 10);

    assertThat(rig.peek(cache, 1)).isEqualTo("miss");
    assertThat(cache.status().bound()).contains(Duration.ofMillis(100));
  }

  @Test
  void aKeyPastTheBrokersLimitStaysOnTtl() {
    broker.batch(batch -> batch.setDescription(Rig.DESCRIPTION.toBuilder().setMaxKeyBytes(2)));
    rig.load(cache, 1, "short");
    rig.load(cache, Long.MAX_VALUE, "long");
    assertThat(rig.peek(cache, Long.MAX_VALUE)).isEqualTo("long");
    rig.advanceProven(2 * T);

    assertThat(rig.peek(cache, 1)).isEqualTo("short");
    assertThat(rig.peek(cache, Long.MAX_VALUE)).isEqualTo("miss");
    assertThat(cache.status().reason()).contains("a key is past the broker's limit of 2 bytes");
  }

  @Test
  void watchesAreSplitIntoFramesThatABrokerAccepts() {
    for (long key = 0; key < 30_000; key++) {
      var unused = rig.read(cache, key);
      rig.jobs.remove().complete("v");
    }
    rig.advance(Rig.LINGER);

    assertThat(broker.watches()).hasSize(30_000);
    assertThat(broker.frames).allMatch(frame -> frame.getSerializedSize() < 256 << 10);
  }

  @Test
  void mangledFramesNeverThrowOrHang() {
    SplittableRandom random = new SplittableRandom(42);
    int parsed = 0;
    for (int i = 0; i < 3_000; i++) {
      Rig fresh = new Rig();
      CacheCore<Long, String> target = fresh.provenCache(settings -> {});
      fresh.load(target, 1, "v1");
      byte[] bytes =
          fresh.stream()
              .frame(
                  fresh.now,
                  b -> b.setDescription(Rig.DESCRIPTION).addUpdates(update(1, "v2")).addRefused(2))
              .toByteArray();
      for (int flips = 1 + random.nextInt(3); flips > 0; flips--) {
        bytes[random.nextInt(bytes.length)] = (byte) random.nextInt(256);
      }
      BrokerFrame frame;
      try {
        frame = BrokerFrame.parseFrom(bytes);
      } catch (InvalidProtocolBufferException e) {
        continue;
      }
      parsed++;
      fresh.stream().listener.received(frame);
      fresh.advance(MILLI);
      CompletableFuture<Read<String>> read = fresh.read(target, 1);
      fresh.jobs.forEach(job -> job.complete("v3"));
      assertThat(read).isCompleted();
    }
    assertThat(parsed).isGreaterThan(300);
  }
}
