package dev.freshness.broker.internal.core;

import dev.freshness.broker.internal.core.Limits.Kind;
import dev.freshness.protocol.internal.Protocol;
import dev.freshness.protocol.internal.wire.BrokerFrame;
import dev.freshness.protocol.internal.wire.Directory;
import dev.freshness.protocol.internal.wire.Watermark;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One agent's stream. It gathers the news of all its subscriptions into one frame. */
public final class Session {
  final long id;
  final Connection connection;
  final Echoes echoes = new Echoes();
  final Map<Integer, Subscription> subscriptions = new LinkedHashMap<>();
  final long openedNanos;

  String agentName = "";
  boolean closed;
  boolean hadTooManySubscriptions;
  long received;
  long lastHeardNanos;
  long lastSentNanos;
  long watches;
  long lagNanos;
  long sentBytes;

  private final Budget budget;
  private final List<Session> outbox;
  private final List<Subscription> posted = new ArrayList<>(2);
  private boolean inOutbox;
  private long sent;
  private @Nullable Directory directory;
  private @Nullable Watermark watermark;
  private long updateBytes;

  Session(long id, Connection connection, Budget budget, List<Session> outbox, long nowNanos) {
    this.id = id;
    this.connection = connection;
    this.budget = budget;
    this.outbox = outbox;
    this.openedNanos = nowNanos;
    this.lastHeardNanos = nowNanos;
    this.lastSentNanos = nowNanos;
  }

  /** Sends a frame when the core's current step ends. */
  void post() {
    if (!inOutbox) {
      inOutbox = true;
      outbox.add(this);
    }
  }

  void post(Subscription subscription) {
    posted.add(subscription);
    post();
  }

  void post(Directory keyspaces) {
    directory = keyspaces;
    post();
  }

  /** Puts the mark's watermark on the next frame, and returns false if no echo is old enough. */
  boolean prove(Marks.Mark mark) {
    if (watermark == null) {
      watermark = echoes.watermark(mark);
    }
    return isProven();
  }

  boolean isProven() {
    return watermark != null;
  }

  /**
   * Makes room for a row in the next frame. Rows get half of what may wait, so that a burst of
   * large ones turns to invalidates before it costs a healthy agent its stream.
   */
  boolean reserve(int rowBytes) {
    long room = Math.min(budget.limits.waitingBytesPerAgent(), Protocol.MAX_BROKER_FRAME_BYTES) / 2;
    long needed = updateBytes + rowBytes + 16;
    if (needed + connection.waitingBytes() > room) {
      return false;
    }
    updateBytes = needed;
    return true;
  }

  /** Sends what was posted, and returns false if too much is waiting for the agent. */
  boolean flush(long nowNanos) {
    BrokerFrame.Builder builder = BrokerFrame.newBuilder().setSequence(++sent);
    if (directory != null) {
      builder.setDirectory(directory);
    }
    if (watermark != null) {
      builder.setWatermark(watermark);
    }
    posted.forEach(subscription -> builder.addBatches(subscription.take()));
    posted.clear();
    directory = null;
    watermark = null;
    updateBytes = 0;
    inOutbox = false;

    BrokerFrame frame = builder.build();
    int size = frame.getSerializedSize();
    if (budget.passes(
        Kind.WAITING_BYTES_PER_AGENT,
        connection.waitingBytes() + size,
        budget.limits.waitingBytesPerAgent())) {
      return false;
    }
    connection.send(frame);
    sentBytes += size;
    lastSentNanos = nowNanos;
    return true;
  }
}
