package dev.freshness.bench.internal.pipeline;

import dev.freshness.broker.internal.core.Connection;
import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.Protocol;
import dev.freshness.protocol.internal.wire.AgentFrame;
import dev.freshness.protocol.internal.wire.Batch;
import dev.freshness.protocol.internal.wire.BrokerFrame;
import dev.freshness.protocol.internal.wire.Hello;
import dev.freshness.protocol.internal.wire.Position;
import dev.freshness.protocol.internal.wire.Request;
import dev.freshness.protocol.internal.wire.Watch;
import io.grpc.Status;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.LongStream;

/** Stands in for an agent that holds every key, and reads each again as soon as it has changed. */
final class ScriptedAgent implements Connection {
  private final String keyspace;
  private final List<BrokerFrame> inbox = new ArrayList<>();
  private final Map<Long, Long> keysByWatch = new HashMap<>();
  private final List<Long> unwatched;
  private long sequence;
  private long lastWatch;
  private long encodedBytes;

  ScriptedAgent(String keyspace, int keys) {
    this.keyspace = keyspace;
    this.unwatched = new ArrayList<>(LongStream.range(0, keys).boxed().toList());
  }

  /** Answers the frames that have come, and asks for a mark. */
  AgentFrame reply(long nowNanos) {
    AgentFrame.Builder frame = AgentFrame.newBuilder().setSequence(++sequence);
    Request.Builder request = Request.newBuilder().setSubscription(1).setMark(true);
    if (sequence == 1) {
      frame.setHello(Hello.newBuilder().setProtocolVersion(Protocol.VERSION));
      request.setSubscribe(keyspace);
    } else {
      Position position = readInbox(request);
      for (long key : unwatched) {
        keysByWatch.put(++lastWatch, key);
        request.addWatches(
            Watch.newBuilder()
                .setNumber(lastWatch)
                .setKey(Key.of(key).toByteString())
                .setSince(position)
                .setAcceptsUpdates(true));
      }
      unwatched.clear();
    }
    return frame.setClockNanos(nowNanos).addRequests(request).build();
  }

  private Position readInbox(Request.Builder request) {
    Position position = null;
    for (BrokerFrame frame : inbox) {
      for (Batch batch : frame.getBatchesList()) {
        if (batch.getRefusedCount() > 0 || batch.getLapse()) {
          throw new IllegalStateException("the core dropped watches, and would have less to do");
        }
        batch.getUpdatesList().forEach(update -> request.addReads(update.getWatch()));
        batch.getInvalidatesList().forEach(watch -> unwatched.add(keysByWatch.remove(watch)));
        position = batch.getProven() ? batch.getPosition() : position;
      }
    }
    inbox.clear();
    return Objects.requireNonNull(position, "the core cut no batch");
  }

  long encodedBytes() {
    return encodedBytes;
  }

  @Override
  public void send(BrokerFrame frame) {
    encodedBytes += frame.toByteArray().length;
    inbox.add(frame);
  }

  @Override
  public long waitingBytes() {
    return 0;
  }

  @Override
  public void close(Status status) {
    throw new IllegalStateException("the core closed the stream: " + status);
  }

  @Override
  public boolean mayRead(String name) {
    return true;
  }

  @Override
  public String address() {
    return "in process";
  }
}
