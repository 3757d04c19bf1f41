package dev.freshness.sim.internal.fault;

import dev.freshness.agent.internal.core.context.Transport;
import dev.freshness.broker.internal.core.Connection;
import dev.freshness.broker.internal.core.Session;
import dev.freshness.protocol.internal.wire.AgentFrame;
import dev.freshness.protocol.internal.wire.BrokerFrame;
import io.grpc.Status;
import org.jspecify.annotations.Nullable;

/** One stream, worse than gRPC's: it keeps order, but delays, loses and repeats frames. */
final class Wire implements Transport {
  private final World world;
  private final Scenario scenario;
  private final BrokerNode broker;
  private final Listener listener;
  private final Direction up;
  private final Direction down;
  private @Nullable Session session;
  private long waitingBytes;
  private long heldUntil;
  private long swallowingUntil;

  Wire(World world, Scenario scenario, Host agent, Listener listener, BrokerNode broker) {
    this.world = world;
    this.scenario = scenario;
    this.broker = broker;
    this.listener = listener;
    this.up = new Direction(broker.host);
    this.down = new Direction(agent);
    broker.wires.add(this);
    if (broker.host.isDead()) {
      reset();
    } else {
      up.carry(() -> broker.call(core -> session = core.open(new BrokerEnd())));
    }
  }

  /** Delivers nothing for a while, and then everything, as TCP does after a partition. */
  void hold(long nanos) {
    heldUntil = world.now() + nanos;
    down.carry(listener::ready);
  }

  void swallow(long nanos) {
    swallowingUntil = world.now() + nanos;
  }

  void reset() {
    down.carry(() -> listener.ended("reset"));
    close();
  }

  @Override
  public boolean isReady() {
    return world.now() >= heldUntil;
  }

  @Override
  public void send(AgentFrame frame) {
    up.carryBadly(
        () -> {
          Session open = session;
          if (open != null) {
            broker.call(core -> core.receive(open, frame));
          }
        });
  }

  @Override
  public void close() {
    up.carry(
        () -> {
          Session open = session;
          if (open != null) {
            broker.call(core -> core.closed(open));
          }
        });
  }

  private final class BrokerEnd implements Connection {
    @Override
    public void send(BrokerFrame frame) {
      int size = frame.getSerializedSize();
      if (!isReady()) {
        waitingBytes += size;
        down.carry(() -> waitingBytes -= size);
      }
      down.carryBadly(() -> listener.received(frame));
    }

    @Override
    public long waitingBytes() {
      return waitingBytes;
    }

    @Override
    public void close(Status status) {
      if (status.getCode() == Status.Code.INVALID_ARGUMENT
          && !"a frame is missing".equals(status.getDescription())) {
        throw new Violation("the agent broke the protocol: " + status.getDescription());
      }
      down.carry(() -> listener.ended("closed"));
    }

    @Override
    public boolean mayRead(String keyspace) {
      return true;
    }

    @Override
    public String address() {
      return "simulated";
    }
  }

  private final class Direction {
    private final Host receiver;
    private long lastArrival;

    Direction(Host receiver) {
      this.receiver = receiver;
    }

    void carry(Runnable arrival) {
      long delay = world.delay(scenario.slowLinks(), scenario.longestBound());
      lastArrival = Math.max(Math.max(lastArrival, heldUntil), world.now() + delay);
      world.at(lastArrival, () -> receiver.run(arrival));
    }

    void carryBadly(Runnable arrival) {
      if (world.now() < swallowingUntil || world.mishap(scenario.badFrames())) {
        return;
      }
      carry(arrival);
      if (world.mishap(scenario.badFrames())) {
        world.after(world.delay(0.5, scenario.longestBound()), () -> carry(arrival));
      }
    }
  }
}
