package dev.freshness.bench.internal.mesh;

import dev.freshness.agent.internal.core.context.Transport;
import dev.freshness.broker.internal.core.BrokerCore;
import dev.freshness.broker.internal.core.Connection;
import dev.freshness.broker.internal.core.KeyspaceSettings;
import dev.freshness.broker.internal.core.Limits;
import dev.freshness.broker.internal.core.Session;
import dev.freshness.broker.internal.policy.Policies;
import dev.freshness.broker.internal.policy.PolicySettings;
import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.wire.AgentFrame;
import dev.freshness.protocol.internal.wire.BrokerFrame;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.Shape;
import dev.freshness.source.internal.SourceEvent;
import io.grpc.Status;
import java.time.Duration;
import java.util.List;
import java.util.function.UnaryOperator;

/** The real broker core on virtual time, over a table that is one key, with nothing going wrong. */
final class VirtualBroker {
  static final String KEYSPACE = "value";

  /** From a commit to its arrival through the change stream. */
  private static final long STREAM_NANOS = 2_000_000;

  private final Timeline time;
  private final BrokerCore core;
  private final Timeline.Alarm alarm;
  private long position;
  private long frames;

  VirtualBroker(Timeline time, Duration bound) {
    this.time = time;
    core =
        new BrokerCore(
            Limits.forHeap(64 << 20),
            time::now,
            id -> stream(new SourceEvent.Marked(id, ++position)),
            Policies.small());
    alarm = time.new Alarm(() -> step(core::tick));
    Capture capture = new Capture(KEYSPACE, KEYSPACE, List.of(), null, bound);
    core.configure(
        List.of(new KeyspaceSettings(capture, PolicySettings.of(PolicySettings.Mode.ADAPTIVE))));
    stream(new SourceEvent.Started(1));
    stream(
        new SourceEvent.Described(
            capture, new Shape(List.of(), List.of(), UnaryOperator.identity())));
  }

  void committed() {
    stream(new SourceEvent.Changed(KEYSPACE, Key.of(), null));
  }

  /** Returns how many frames have crossed the network, either way. */
  long frames() {
    return frames;
  }

  private void stream(SourceEvent event) {
    time.after(STREAM_NANOS, () -> step(() -> core.apply(List.of(event))));
  }

  private void step(Runnable call) {
    call.run();
    alarm.set(core.nextTickNanos());
  }

  private void cross(Runnable arrival) {
    frames++;
    time.after(ValueService.HOP_NANOS, arrival);
  }

  Transport connect(Transport.Listener agent) {
    Session session = core.open(new ToAgent(agent));
    return new Transport() {
      @Override
      public boolean isReady() {
        return true;
      }

      @Override
      public void send(AgentFrame frame) {
        cross(() -> step(() -> core.receive(session, frame)));
      }

      @Override
      public void close() {
        cross(() -> core.closed(session));
      }
    };
  }

  private final class ToAgent implements Connection {
    private final Transport.Listener agent;

    ToAgent(Transport.Listener agent) {
      this.agent = agent;
    }

    @Override
    public void send(BrokerFrame frame) {
      cross(() -> agent.received(frame));
    }

    @Override
    public long waitingBytes() {
      return 0;
    }

    @Override
    public void close(Status status) {
      cross(() -> agent.ended(status.toString()));
    }

    @Override
    public boolean mayRead(String keyspace) {
      return true;
    }

    @Override
    public String address() {
      return "client";
    }
  }
}
