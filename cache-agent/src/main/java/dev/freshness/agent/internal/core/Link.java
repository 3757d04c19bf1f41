package dev.freshness.agent.internal.core;

import dev.freshness.protocol.internal.Protocol;
import dev.freshness.protocol.internal.wire.AgentFrame;
import dev.freshness.protocol.internal.wire.Batch;
import dev.freshness.protocol.internal.wire.BrokerFrame;
import dev.freshness.protocol.internal.wire.Hello;
import dev.freshness.protocol.internal.wire.Request;
import dev.freshness.protocol.internal.wire.Watermark;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The agent's stream to one broker, opened again whenever it ends. Its timeouts decide only how
 * soon retention resumes: the bound never waits for a failure to be noticed.
 */
final class Link {
  private static final Logger log = LoggerFactory.getLogger(Link.class);
  private static final long HEARTBEAT_NANOS = TimeUnit.MILLISECONDS.toNanos(750);
  private static final long SILENCE_NANOS = TimeUnit.SECONDS.toNanos(4);
  private static final long MIN_RETRY_NANOS = TimeUnit.MILLISECONDS.toNanos(100);
  private static final long MAX_RETRY_NANOS = TimeUnit.SECONDS.toNanos(2);

  final String broker;
  private final AgentCore agent;
  private final RandomGenerator random;

  private @Nullable Stream stream;
  private String problem = "connecting";
  private long retryNanos = MIN_RETRY_NANOS;
  private long connectAtNanos = Coverage.NEVER;

  Link(AgentCore agent, String broker, RandomGenerator random) {
    this.agent = agent;
    this.broker = broker;
    this.random = random;
  }

  /** Returns why the broker cannot be used, or an empty string. */
  String problem() {
    return problem;
  }

  boolean serves(String keyspace) {
    return stream != null && stream.keyspaces.contains(keyspace);
  }

  void subscribe(Feed feed) {
    if (stream != null) {
      int id = ++stream.lastSubscription;
      stream.feeds.put(id, feed);
      stream.control.add(
          Request.newBuilder().setSubscription(id).setSubscribe(feed.keyspace).build());
    }
  }

  void unsubscribe(Feed feed) {
    Stream current = stream;
    if (current != null) {
      current.feeds.forEach(
          (id, subscribed) -> {
            if (subscribed == feed) {
              current.control.add(
                  Request.newBuilder().setSubscription(id).setUnsubscribe(true).build());
            }
          });
      current.feeds.values().remove(feed);
    }
  }

  void checkSilence(long nowNanos) {
    if (stream != null && nowNanos - stream.heardNanos >= SILENCE_NANOS) {
      close("it has been silent for " + TimeUnit.NANOSECONDS.toSeconds(SILENCE_NANOS) + " s");
    }
  }

  void flush(long nowNanos) {
    if (stream != null) {
      stream.flush(nowNanos);
    }
  }

  /** Connects or sends, as is due, and returns when to be called again. */
  long tick(long nowNanos) {
    if (stream == null && nowNanos >= connectAtNanos) {
      stream = new Stream(nowNanos);
    }
    if (stream == null) {
      return connectAtNanos;
    }
    stream.flush(nowNanos);
    long giveUp = stream.heardNanos + SILENCE_NANOS;
    long heartbeat = stream.sentNanos + HEARTBEAT_NANOS;
    return heartbeat > nowNanos ? Math.min(heartbeat, giveUp) : giveUp;
  }

  void close(String reason) {
    Stream ended = stream;
    if (ended == null) {
      return;
    }
    stream = null;
    ended.transport.close();
    long now = agent.nanos();
    boolean wasSteady = ended.received > 0 && now - ended.openedNanos > MAX_RETRY_NANOS;
    retryNanos = wasSteady ? MIN_RETRY_NANOS : Math.min(retryNanos * 2, MAX_RETRY_NANOS);
    // Jitter keeps a fleet from returning to a restarted broker all at once.
    connectAtNanos = now + random.nextLong(retryNanos / 4, retryNanos);
    if (!reason.equals(problem) && !agent.isClosed()) {
      log.warn("No stream to broker {}: {}", broker, reason);
    }
    problem = reason;
    agent.wakeBy(now);
    agent.routes.lost(this);
  }

  private final class Stream implements Transport.Listener {
    final Transport transport;
    final long openedNanos;
    final Map<Integer, Feed> feeds = new LinkedHashMap<>();
    final List<Request> control = new ArrayList<>();
    Set<String> keyspaces = Set.of();
    int lastSubscription;
    long sent;
    long received;
    long heardNanos;
    long sentNanos = Coverage.NEVER;

    Stream(long nowNanos) {
      openedNanos = nowNanos;
      heardNanos = nowNanos;
      transport = agent.environment.connect(broker, this);
    }

    private boolean mayHaveNews(long nowNanos) {
      for (Feed feed : feeds.values()) {
        if (feed.mayHaveNews(nowNanos)) {
          return true;
        }
      }
      return !control.isEmpty() || nowNanos - sentNanos >= HEARTBEAT_NANOS;
    }

    void flush(long nowNanos) {
      int room = 0;
      while (room <= 0 && mayHaveNews(nowNanos) && transport.isReady()) {
        AgentFrame.Builder frame = AgentFrame.newBuilder().addAllRequests(control);
        control.clear();
        room = Protocol.MAX_AGENT_FRAME_BYTES / 4;
        for (Map.Entry<Integer, Feed> subscribed : feeds.entrySet()) {
          Request.Builder request = Request.newBuilder();
          room = subscribed.getValue().fill(request, room, nowNanos);
          if (request.build().getSerializedSize() > 0) {
            frame.addRequests(request.setSubscription(subscribed.getKey()));
          }
        }
        if (frame.getRequestsCount() == 0 && nowNanos - sentNanos < HEARTBEAT_NANOS) {
          return;
        }
        if (sent == 0) {
          frame.setHello(
              Hello.newBuilder()
                  .setProtocolVersion(Protocol.VERSION)
                  .setAgentName(agent.settings.name()));
        }
        transport.send(frame.setSequence(++sent).setClockNanos(agent.nanos()).build());
        sentNanos = nowNanos;
      }
    }

    @Override
    public void ready() {
      ifCurrent(() -> agent.wakeBy(agent.nanos()));
    }

    @Override
    public void ended(String reason) {
      ifCurrent(() -> close(reason));
    }

    @Override
    public void received(BrokerFrame frame) {
      ifCurrent(
          () -> {
            try {
              apply(frame, agent.nanos());
            } catch (RuntimeException e) {
              // The watermark was not raised, so what is half applied only loses coverage.
              close("its frame could not be applied: " + e.getMessage());
            }
          });
    }

    private void ifCurrent(Runnable step) {
      agent.run(
          () -> {
            if (stream == this) {
              step.run();
            }
          });
    }

    private void apply(BrokerFrame frame, long nowNanos) {
      if (frame.getSequence() <= received) {
        return;
      }
      if (frame.getSequence() != ++received) {
        close("a frame is missing");
        return;
      }
      heardNanos = nowNanos;
      long watermark = frame.hasWatermark() ? watermark(frame.getWatermark()) : Coverage.NEVER;
      if (watermark > nowNanos) {
        agent.clockStopped();
        return;
      }
      for (Batch batch : frame.getBatchesList()) {
        Feed feed = feeds.get(batch.getSubscription());
        if (feed != null) {
          feed.apply(batch, batch.getProven() ? watermark : Coverage.NEVER, nowNanos);
        }
      }
      if (frame.hasDirectory()) {
        if (!problem.isEmpty()) {
          log.info("Connected to broker {}", broker);
        }
        problem = "";
        keyspaces = Set.copyOf(frame.getDirectory().getKeyspacesList());
      }
      agent.delivered(nowNanos);
    }

    private static long watermark(Watermark proof) {
      long limit = CacheSettings.UNLIMITED;
      if (proof.getElapsedNanos() < 0
          || proof.getElapsedNanos() > limit
          || proof.getEchoNanos() < -limit
          || proof.getEchoNanos() > limit) {
        throw new IllegalArgumentException("a watermark is out of range");
      }
      return Protocol.watermark(proof.getEchoNanos(), proof.getElapsedNanos());
    }
  }
}
