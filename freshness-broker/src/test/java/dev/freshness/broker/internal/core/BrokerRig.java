package dev.freshness.broker.internal.core;

import com.google.protobuf.ByteString;
import dev.freshness.broker.internal.policy.Policies;
import dev.freshness.broker.internal.policy.PolicySettings;
import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.wire.AgentFrame;
import dev.freshness.protocol.internal.wire.Batch;
import dev.freshness.protocol.internal.wire.BrokerFrame;
import dev.freshness.protocol.internal.wire.Hello;
import dev.freshness.protocol.internal.wire.KeyColumn;
import dev.freshness.protocol.internal.wire.KeyType;
import dev.freshness.protocol.internal.wire.Origin;
import dev.freshness.protocol.internal.wire.Position;
import dev.freshness.protocol.internal.wire.Request;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.Shape;
import dev.freshness.source.internal.SourceEvent;
import io.grpc.Status;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;

/** A broker core on a fake clock, whose source and agents the test plays by hand. */
final class BrokerRig {
  static final long MILLI = 1_000_000;
  static final long T = 1000 * MILLI;

  static final String UNWATCHABLE = "unwatchable";

  /** Text keys that ignore case. */
  static final Shape SHAPE =
      new Shape(
          List.of(KeyColumn.newBuilder().setName("sku").setType(KeyType.KEY_TYPE_TEXT).build()),
          List.of(),
          key -> Key.of(((String) key.parts().get(0)).toLowerCase(Locale.ROOT)),
          Origin.getDefaultInstance(),
          key -> !key.equals(Key.of(UNWATCHABLE)));

  final BrokerCore core;
  final List<Long> marksIssuedAt = new ArrayList<>();
  long now;
  long offset;
  private long lastMark;

  BrokerRig() {
    this(Limits.forHeap(1 << 30));
  }

  BrokerRig(Limits limits) {
    core =
        new BrokerCore(
            limits,
            () -> now,
            id -> {
              lastMark = id;
              marksIssuedAt.add(now);
            },
            Policies.small());
    core.configure(List.of(keyspace("products", "products", T)));
    apply(new SourceEvent.Started(1), described());
    returnMark();
  }

  static KeyspaceSettings keyspace(String name, String table, long boundNanos) {
    return new KeyspaceSettings(
        new Capture(name, table, null, null, Duration.ofNanos(boundNanos)),
        PolicySettings.of(PolicySettings.Mode.UPDATE));
  }

  static SourceEvent described() {
    return new SourceEvent.Described(keyspace("products", "products", T).capture(), SHAPE);
  }

  void apply(SourceEvent... events) {
    core.apply(List.of(events));
  }

  void write(String key, String row) {
    ByteString bytes = row == null ? null : ByteString.copyFromUtf8(row);
    apply(new SourceEvent.Changed("products", Key.of(key), bytes));
  }

  void returnMark() {
    apply(new SourceEvent.Marked(lastMark, ++offset));
  }

  /** Lets time pass until the next mark is issued. */
  void awaitMark() {
    for (long before = lastMark; lastMark == before; core.tick()) {
      now = Math.max(now, core.nextTickNanos());
    }
  }

  void flush() {
    awaitMark();
    returnMark();
  }

  /** Connects an agent that has subscribed and had its first proven batch. */
  Agent subscribed() {
    Agent agent = new Agent();
    now += 2 * MILLI;
    agent.ask(request -> request.setSubscribe("products"));
    returnMark();
    return agent;
  }

  final class Agent implements Connection {
    final List<BrokerFrame> frames = new ArrayList<>();
    Status closedWith;
    long waitingBytes;
    boolean allowed = true;
    long sequence;
    private long lastWatch;
    final Session session = core.open(this);

    void ask(Consumer<Request.Builder> wish) {
      core.receive(session, frame(wish));
    }

    AgentFrame frame(Consumer<Request.Builder> wish) {
      Request.Builder request = Request.newBuilder().setSubscription(1);
      wish.accept(request);
      return AgentFrame.newBuilder()
          .setSequence(++sequence)
          .setClockNanos(now)
          .setHello(Hello.newBuilder().setProtocolVersion(1))
          .addRequests(request)
          .build();
    }

    long watch(String key) {
      return watch(Key.of(key), batch().getPosition());
    }

    long watch(Key key, Position since) {
      ask(
          request ->
              request
                  .addWatchesBuilder()
                  .setNumber(++lastWatch)
                  .setKey(key.toByteString())
                  .setSince(since)
                  .setAcceptsUpdates(true));
      return lastWatch;
    }

    List<Batch> batches() {
      return frames.stream().flatMap(frame -> frame.getBatchesList().stream()).toList();
    }

    /** Returns the latest batch. */
    Batch batch() {
      return batches().get(batches().size() - 1);
    }

    @Override
    public void send(BrokerFrame frame) {
      frames.add(frame);
    }

    @Override
    public long waitingBytes() {
      return waitingBytes;
    }

    @Override
    public void close(Status status) {
      closedWith = status;
    }

    @Override
    public boolean mayRead(String keyspace) {
      return allowed;
    }

    @Override
    public String address() {
      return "test";
    }
  }
}
