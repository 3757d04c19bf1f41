package dev.freshness.broker.internal.server;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.Protocol;
import dev.freshness.protocol.internal.wire.AgentFrame;
import dev.freshness.protocol.internal.wire.Batch;
import dev.freshness.protocol.internal.wire.BrokerFrame;
import dev.freshness.protocol.internal.wire.BrokerGrpc;
import dev.freshness.protocol.internal.wire.Hello;
import dev.freshness.protocol.internal.wire.Position;
import dev.freshness.protocol.internal.wire.Request;
import dev.freshness.protocol.internal.wire.Watch;
import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ClientCall;
import io.grpc.Metadata;
import io.grpc.Status;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.function.Predicate;

/** Speaks the protocol over real gRPC, with one subscription and none of an agent's manners. */
final class WireAgent implements AutoCloseable {
  private static final long PATIENCE_SECONDS = 60;

  final CompletableFuture<Status> end = new CompletableFuture<>();
  volatile List<String> directory = List.of();

  private final ClientCall<AgentFrame, BrokerFrame> call;
  private final BlockingQueue<Batch> batches = new LinkedBlockingQueue<>();
  private volatile boolean reading = true;
  private volatile Position position = Position.getDefaultInstance();
  private long sequence;
  private long watches;

  WireAgent(Channel channel, String name, String token) {
    Metadata headers = new Metadata();
    if (token != null) {
      headers.put(Protocol.AUTHORIZATION, Protocol.BEARER + token);
    }
    call = channel.newCall(BrokerGrpc.getStreamMethod(), CallOptions.DEFAULT);
    call.start(new Listener(), headers);
    call.request(1);
    send(
        AgentFrame.newBuilder()
            .setHello(Hello.newBuilder().setProtocolVersion(1).setAgentName(name)));
  }

  private final class Listener extends ClientCall.Listener<BrokerFrame> {
    @Override
    public void onMessage(BrokerFrame frame) {
      if (frame.hasDirectory()) {
        directory = frame.getDirectory().getKeyspacesList();
      }
      for (Batch batch : frame.getBatchesList()) {
        position = batch.hasPosition() ? batch.getPosition() : position;
        batches.add(batch);
      }
      if (reading) {
        call.request(1);
      }
    }

    @Override
    public void onClose(Status status, Metadata trailers) {
      end.complete(status);
    }
  }

  void send(AgentFrame.Builder frame) {
    call.sendMessage(frame.setSequence(++sequence).setClockNanos(System.nanoTime()).build());
  }

  void send(Request.Builder request) {
    send(AgentFrame.newBuilder().addRequests(request));
  }

  boolean canSend() {
    return call.isReady();
  }

  /** Subscribes, and waits until the keyspace is proven. */
  WireAgent subscribe(String keyspace) {
    send(Request.newBuilder().setSubscribe(keyspace));
    until(Batch::getProven);
    return this;
  }

  /** Asks for watches, which are numbered from 1, and for a mark. */
  void sendWatches(String... keys) {
    Request.Builder request = Request.newBuilder().setMark(true);
    for (String key : keys) {
      request.addWatches(
          Watch.newBuilder()
              .setNumber(++watches)
              .setKey(Key.of(key).toByteString())
              .setSince(position)
              .setAcceptsUpdates(true));
    }
    send(request);
  }

  /** Watches the keys, and returns the numbers of those that are refused. */
  List<Long> watch(String... keys) {
    sendWatches(keys);
    return until(batch -> batch.getAnsweredThrough() == watches).stream()
        .flatMap(batch -> batch.getRefusedList().stream())
        .toList();
  }

  /** Asks for a mark, and returns the next batch that passes the test. */
  Batch next(Predicate<Batch> test) {
    send(Request.newBuilder().setMark(true));
    List<Batch> taken = until(test);
    return taken.get(taken.size() - 1);
  }

  /** Takes batches up to the first that passes the test. */
  List<Batch> until(Predicate<Batch> test) {
    List<Batch> taken = new ArrayList<>();
    long deadline = System.nanoTime() + SECONDS.toNanos(PATIENCE_SECONDS);
    try {
      while (taken.isEmpty() || !test.test(taken.get(taken.size() - 1))) {
        assertThat(deadline - System.nanoTime()).as("time left for the batch").isPositive();
        Batch batch = batches.poll(500, MILLISECONDS);
        if (batch != null) {
          taken.add(batch);
        } else {
          assertThat(end).isNotDone();
          send(AgentFrame.newBuilder());
        }
      }
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
    return taken;
  }

  /** Returns the batches that have arrived and have not been taken. */
  List<Batch> rest() {
    return List.copyOf(batches);
  }

  void stopReading() {
    reading = false;
  }

  void readOn() {
    reading = true;
    call.request(1);
  }

  /** Reads on, and returns how the stream ends. */
  Status awaitEnd() {
    readOn();
    return end.copy().orTimeout(PATIENCE_SECONDS, SECONDS).join();
  }

  @Override
  public void close() {
    call.cancel("the test is done", null);
  }
}
