package dev.freshness.broker.internal.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import com.google.protobuf.ByteString;
import dev.freshness.broker.internal.core.BrokerRig.Agent;
import dev.freshness.broker.internal.policy.PolicyStatus.HotKey;
import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.wire.KeyColumn;
import dev.freshness.protocol.internal.wire.KeyType;
import dev.freshness.protocol.internal.wire.Update;
import dev.freshness.source.internal.Shape;
import dev.freshness.source.internal.SourceEvent;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.UUID;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ManyKeysTest {
  private final BrokerRig rig = new BrokerRig();
  private final Agent agent = rig.subscribed();

  private static SourceEvent change(Key key, String row) {
    return new SourceEvent.Changed("products", key, ByteString.copyFromUtf8(row));
  }

  @Test
  void eachKeyOfALongBatchReachesItsOwnWatchWhateverItsLength() {
    List<String> keys = IntStream.range(0, 400).mapToObj(i -> "k".repeat(i % 9) + i).toList();
    keys.forEach(agent::watch);
    rig.core.apply(keys.stream().map(key -> change(Key.of(key), "old")).toList());
    rig.core.apply(keys.stream().map(key -> change(Key.of(key), key)).toList());
    rig.flush();

    assertThat(agent.batch().getUpdatesList())
        .hasSameSizeAs(keys)
        .allSatisfy(
            update ->
                assertThat(update.getRow().toStringUtf8())
                    .isEqualTo(keys.get((int) update.getWatch() - 1)));
  }

  @Test
  void keysWithOneHashAreKeptApart() {
    Key first = Key.of(new UUID(1, 2));
    Key second = twinOf(first);
    assertThat(second.hash()).isEqualTo(first.hash());
    assertThat(second).isNotEqualTo(first);
    KeyColumn id = KeyColumn.newBuilder().setName("id").setType(KeyType.KEY_TYPE_UUID).build();
    rig.apply(
        new SourceEvent.Described(
            BrokerRig.keyspace("products", "products", BrokerRig.T).capture(),
            new Shape(List.of(id), List.of(), UnaryOperator.identity())));
    rig.flush();
    long firstWatch = agent.watch(first, agent.batch().getPosition());
    long secondWatch = agent.watch(second, agent.batch().getPosition());

    rig.apply(change(first, "a1"), change(second, "b1"), change(second, "b2"), change(first, "a2"));
    rig.flush();
    assertThat(agent.batch().getUpdatesList())
        .extracting(Update::getWatch, update -> update.getRow().toStringUtf8())
        .containsExactlyInAnyOrder(tuple(firstWatch, "a2"), tuple(secondWatch, "b2"));

    rig.apply(new SourceEvent.Changed("products", second, null));
    rig.flush();
    assertThat(agent.batch().getInvalidatesList()).containsExactly(secondWatch);
  }

  /** Changes the first word of a UUID's key, and makes up for that in the second. */
  private static Key twinOf(Key key) {
    ByteBuffer words = ByteBuffer.wrap(key.bytes().clone());
    long start = words.capacity() + words.getLong(0);
    words.putLong(0, words.getLong(0) + 1);
    words.putLong(8, words.getLong(8) + mix(start) - mix(start + 1));
    return Key.wrap(words.array());
  }

  private static long mix(long value) {
    long z = value + 0x9e3779b97f4a7c15L;
    z = (z ^ (z >>> 30)) * 0xbf58476d1ce4e5b9L;
    z = (z ^ (z >>> 27)) * 0x94d049bb133111ebL;
    return z ^ (z >>> 31);
  }

  @Test
  void everyWatchedKeyOfABatchCanBecomeAHotKey() {
    List<String> keys = List.of("a", "b", "c", "d");
    keys.forEach(agent::watch);
    keys.forEach(key -> rig.write(key, "row"));
    rig.flush();

    assertThat(rig.core.status().keyspaces().get(0).policy().hotKeys())
        .map(HotKey::key)
        .containsExactlyInAnyOrderElementsOf(keys.stream().map(Key::of).toList());
  }
}
