package dev.freshness.bench.internal.pipeline;

import com.google.protobuf.ByteString;
import dev.freshness.broker.internal.core.BrokerCore;
import dev.freshness.broker.internal.core.KeyspaceSettings;
import dev.freshness.broker.internal.core.Limits;
import dev.freshness.broker.internal.core.Session;
import dev.freshness.broker.internal.policy.Policies;
import dev.freshness.broker.internal.policy.PolicySettings;
import dev.freshness.harness.internal.Zipf;
import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.RowCodec;
import dev.freshness.protocol.internal.wire.AgentFrame;
import dev.freshness.protocol.internal.wire.KeyColumn;
import dev.freshness.protocol.internal.wire.KeyType;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.Shape;
import dev.freshness.source.internal.SourceEvent;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.UnaryOperator;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/**
 * The broker's core on one thread, with every key watched. One invocation takes the agent's reads
 * of the last batch, gathers changes, cuts them at a mark, and encodes the frame.
 */
@State(Scope.Thread)
public class CoreBenchmark {
  private static final int KEYS = 100_000;
  private static final int CHANGES = 10_000;
  private static final Duration BOUND = Duration.ofSeconds(1);
  private static final String KEYSPACE = "items";

  /** Whether a batch's changes are to distinct keys, so that none is merged with another. */
  @Param("false")
  public boolean distinct;

  private final long originNanos = System.nanoTime();
  private final Zipf popularity = new Zipf(KEYS);
  private final SplittableRandom random = new SplittableRandom(1);
  private final List<SourceEvent> batch = new ArrayList<>();
  private final ScriptedAgent agent = new ScriptedAgent(KEYSPACE, KEYS);
  private final BrokerCore core =
      new BrokerCore(Limits.forHeap(1 << 30), this::nanos, id -> lastMark = id, Policies.live());
  private final Session session = core.open(agent);
  private AgentFrame reply = AgentFrame.getDefaultInstance();
  private long lastMark;
  private long rounds;

  /** Each round takes a bound, so that the sketch ages as it would in a running broker. */
  private long nanos() {
    return System.nanoTime() - originNanos + rounds * BOUND.toNanos();
  }

  @Setup
  public void start() {
    Capture capture = new Capture(KEYSPACE, KEYSPACE, null, null, BOUND);
    KeyColumn id = KeyColumn.newBuilder().setName("id").setType(KeyType.KEY_TYPE_INTEGER).build();
    core.configure(
        List.of(new KeyspaceSettings(capture, PolicySettings.of(PolicySettings.Mode.ADAPTIVE))));
    core.apply(
        List.of(
            new SourceEvent.Started(1),
            new SourceEvent.Described(
                capture, new Shape(List.of(id), List.of(), UnaryOperator.identity()))));
    for (int i = 0; i < 2; i++) {
      reply = agent.reply(nanos());
      round(List.of());
    }
    if (core.status().keyspaces().get(0).watches() != KEYS) {
      throw new IllegalStateException("not every key is watched: " + core.status());
    }
  }

  /** Makes the agent's reply, and new events as a source would. */
  @Setup(Level.Invocation)
  public void prepare() {
    reply = agent.reply(nanos());
    batch.clear();
    for (long i = rounds * CHANGES; batch.size() < CHANGES; i++) {
      // 7,919 is coprime to the number of keys.
      long id = distinct ? i * 7_919 % KEYS : popularity.next(random);
      ByteString row = RowCodec.encode(List.of(id, i, "A plain item, with a line of text"));
      batch.add(new SourceEvent.Changed(KEYSPACE, Key.of(id), row));
    }
  }

  @Benchmark
  @OperationsPerInvocation(CHANGES)
  public long changes() {
    round(batch);
    return agent.encodedBytes();
  }

  private void round(List<SourceEvent> changes) {
    rounds++;
    core.receive(session, reply);
    core.apply(changes);
    core.apply(List.of(new SourceEvent.Marked(lastMark, rounds)));
  }
}
