package dev.freshness.agent.internal.core.feed;

import dev.freshness.agent.internal.core.context.CacheSettings;
import dev.freshness.agent.internal.core.context.Steps;
import dev.freshness.agent.internal.core.context.Transport;
import dev.freshness.protocol.internal.OnDemand;
import dev.freshness.protocol.internal.Protocol;
import dev.freshness.protocol.internal.wire.AgentFrame;
import dev.freshness.protocol.internal.wire.Batch;
import dev.freshness.protocol.internal.wire.BrokerFrame;
import dev.freshness.protocol.internal.wire.Description;
import dev.freshness.protocol.internal.wire.Hello;
import dev.freshness.protocol.internal.wire.Request;
import dev.freshness.protocol.internal.wire.Watermark;
import java.util.ArrayDeque;
import java.util.HashMap;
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

  /** The limit of a broker that states none. It ends the stream of an agent that passes it. */
  private static final int UNSTATED_MAX_SUBSCRIPTIONS = 1024;

  /** A request's framing, its mark and its report. */
  private static final int REQUEST_OVERHEAD_BYTES = 64;

  private final String broker;
  private final String agentName;
  private final Steps steps;
  private final Feeds owner;
  private final RandomGenerator random;

  private @Nullable Stream stream;
  private String problem = "connecting";
  private boolean untried = true;
  private long retryNanos = MIN_RETRY_NANOS;
  private long connectAtNanos = Steps.NEVER;

  Link(String broker, String agentName, Steps steps, Feeds owner, RandomGenerator random) {
    this.broker = broker;
    this.agentName = agentName;
    this.steps = steps;
    this.owner = owner;
    this.random = random;
  }

  String broker() {
    return broker;
  }

  /** Returns why the broker cannot be used, or an empty string. */
  String problem() {
    return problem;
  }

  boolean serves(String keyspace) {
    return stream != null
        && (stream.keyspaces.contains(keyspace)
            || (keyspace.length() <= OnDemand.MAX_LENGTH
                && stream.onDemand.stream().anyMatch(keyspace::startsWith)));
  }

  /** Returns whether the first attempt to connect has yet to succeed or fail. */
  boolean isUntried() {
    return untried;
  }

  boolean hasRoom() {
    return stream != null && stream.feeds.size() < stream.maxSubscriptions;
  }

  String whyNotFeeding(String keyspace) {
    if (stream == null || !problem.isEmpty()) {
      return "no stream to broker %s: %s".formatted(broker, problem);
    }
    if (!serves(keyspace) && keyspace.startsWith(OnDemand.PREFIX)) {
      return "broker %s has no `tables` for this database, or this agent's token opens none"
          .formatted(broker);
    }
    if (!serves(keyspace)) {
      return "broker %s has no keyspace %s, or this agent's token does not open it"
          .formatted(broker, keyspace);
    }
    return hasRoom()
        ? "subscribing at broker " + broker
        : "the agent has its limit of %d caches on broker %s; close those that it no longer uses"
            .formatted(stream.maxSubscriptions, broker);
  }

  void subscribe(Feed feed) {
    if (stream != null) {
      int id = ++stream.lastSubscription;
      stream.feeds.put(id, feed);
      stream.subscriptions.put(feed, id);
      stream.control.add(request(id).setSubscribe(feed.keyspace()).build());
    }
  }

  void unsubscribe(Feed feed) {
    Stream current = stream;
    Integer id = current == null ? null : current.subscriptions.remove(feed);
    if (current != null && id != null) {
      current.feeds.remove(id);
      current.control.add(request(id).setUnsubscribe(true).build());
    }
  }

  /** Has the broker describe a keyspace once, by a subscription that ends as it begins. */
  void ask(Replicas asker) {
    if (stream != null) {
      int id = ++stream.lastSubscription;
      stream.askers.put(id, asker);
      stream.control.add(request(id).setSubscribe(asker.keyspace()).setUnsubscribe(true).build());
    }
  }

  private static Request.Builder request(int subscription) {
    return Request.newBuilder().setSubscription(subscription);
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
    untried = false;
    ended.transport.close();
    long now = steps.nanos();
    boolean wasSteady = ended.received > 0 && now - ended.openedNanos > MAX_RETRY_NANOS;
    retryNanos = wasSteady ? MIN_RETRY_NANOS : Math.min(retryNanos * 2, MAX_RETRY_NANOS);
    // Jitter keeps a fleet from returning to a restarted broker all at once.
    connectAtNanos = now + random.nextLong(retryNanos / 4, retryNanos);
    if (!reason.equals(problem) && !steps.isClosed()) {
      log.warn("No stream to broker {}: {}", broker, reason);
    }
    problem = reason;
    steps.wakeBy(now);
    owner.lost(this);
  }

  private final class Stream implements Transport.Listener {
    final Transport transport;
    final long openedNanos;
    final Map<Integer, Feed> feeds = new LinkedHashMap<>();
    final Map<Feed, Integer> subscriptions = new HashMap<>();
    final Map<Integer, Replicas> askers = new HashMap<>();
    final ArrayDeque<Request> control = new ArrayDeque<>();
    int maxSubscriptions;
    Set<String> keyspaces = Set.of();
    List<String> onDemand = List.of();
    int lastSubscription;
    long sent;
    long received;
    long heardNanos;
    long sentNanos = Steps.NEVER;

    Stream(long nowNanos) {
      openedNanos = nowNanos;
      heardNanos = nowNanos;
      transport = steps.environment().connect(broker, this);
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
        AgentFrame.Builder frame = AgentFrame.newBuilder();
        room = fill(frame, nowNanos);
        if (frame.getRequestsCount() == 0 && nowNanos - sentNanos < HEARTBEAT_NANOS) {
          return;
        }
        if (sent == 0) {
          frame.setHello(
              Hello.newBuilder().setProtocolVersion(Protocol.VERSION).setAgentName(agentName));
        }
        transport.send(frame.setSequence(++sent).setClockNanos(steps.nanos()).build());
        sentNanos = nowNanos;
      }
    }

    /** Returns how much room is left. With none, there may be more to send. */
    private int fill(AgentFrame.Builder frame, long nowNanos) {
      int room = Protocol.MAX_AGENT_FRAME_BYTES / 4;
      while (room > 0 && !control.isEmpty()) {
        room -= control.element().getSerializedSize() + REQUEST_OVERHEAD_BYTES;
        frame.addRequests(control.remove());
      }
      for (Map.Entry<Integer, Feed> subscribed : feeds.entrySet()) {
        if (room > 0 && subscribed.getValue().mayHaveNews(nowNanos)) {
          Request.Builder request = Request.newBuilder();
          room = subscribed.getValue().fill(request, room, nowNanos);
          if (request.build().getSerializedSize() > 0) {
            frame.addRequests(request.setSubscription(subscribed.getKey()));
            room -= REQUEST_OVERHEAD_BYTES;
          }
        }
      }
      return room;
    }

    @Override
    public void ready() {
      ifCurrent(() -> steps.wakeBy(steps.nanos()));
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
              apply(frame, steps.nanos());
            } catch (RuntimeException e) {
              // The watermark was not raised, so what is half applied only loses coverage.
              close("its frame could not be applied: " + e.getMessage());
            }
          });
    }

    private void ifCurrent(Runnable step) {
      steps.run(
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
      long watermark = frame.hasWatermark() ? watermark(frame.getWatermark()) : Steps.NEVER;
      if (watermark > nowNanos) {
        owner.clockStopped();
        return;
      }
      for (Batch batch : frame.getBatchesList()) {
        deliver(batch, batch.getProven() ? watermark : Steps.NEVER, nowNanos);
      }
      if (frame.hasDirectory()) {
        if (!problem.isEmpty()) {
          log.info("Connected to broker {}", broker);
        }
        problem = "";
        untried = false;
        int stated = frame.getDirectory().getMaxSubscriptions();
        maxSubscriptions = stated > 0 ? stated : UNSTATED_MAX_SUBSCRIPTIONS;
        keyspaces = Set.copyOf(frame.getDirectory().getKeyspacesList());
        onDemand = frame.getDirectory().getOnDemandList();
      }
      owner.delivered(nowNanos);
    }

    private void deliver(Batch batch, long watermark, long nowNanos) {
      Feed feed = feeds.get(batch.getSubscription());
      if (batch.hasDescription()) {
        Description description = batch.getDescription();
        long bound = description.getBoundNanos();
        if (bound < 0 || bound >= CacheSettings.UNLIMITED) {
          throw new IllegalArgumentException("a bound is out of range");
        }
        Replicas asker = askers.remove(batch.getSubscription());
        if (asker != null) {
          asker.answered(Link.this, description, nowNanos);
        } else if (feed != null) {
          feed.replicas().heard(Link.this, description, nowNanos);
        }
      }
      if (feed != null) {
        feed.apply(batch, watermark, nowNanos);
      }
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
