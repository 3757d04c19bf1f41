package dev.freshness.broker.internal.core;

import dev.freshness.protocol.internal.OnDemand;
import dev.freshness.protocol.internal.Protocol;
import dev.freshness.protocol.internal.wire.AgentFrame;
import dev.freshness.protocol.internal.wire.Description;
import dev.freshness.protocol.internal.wire.Directory;
import dev.freshness.protocol.internal.wire.Request;
import io.grpc.Status;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;

/** The agents' side of the core: who is connected, and what their frames ask for. */
final class Sessions {
  private static final long HEARTBEAT_NANOS = TimeUnit.MILLISECONDS.toNanos(500);
  private static final long SILENCE_NANOS = TimeUnit.SECONDS.toNanos(30);
  private static final int MAX_NAME_LENGTH = 256;
  private static final int MAX_HELD_REFUSALS = 1024;
  private static final Description ONE_TOO_MANY =
      Description.newBuilder()
          .setProblem(
              "the agent has its limit of %d caches on this broker; close those it no longer uses"
                  .formatted(Protocol.MAX_SUBSCRIPTIONS))
          .build();

  private final Budget budget;
  private final Marks marks;
  private final Keyspaces keyspaces;
  private final Set<Session> sessions = new LinkedHashSet<>();
  private final List<Session> outbox = new ArrayList<>();
  private long nextId = 1;
  private long sentBytes;

  Sessions(Budget budget, Marks marks, Keyspaces keyspaces) {
    this.budget = budget;
    this.marks = marks;
    this.keyspaces = keyspaces;
  }

  Session open(Connection connection, long nowNanos) {
    Session session = new Session(nextId++, connection, budget, outbox, nowNanos);
    sessions.add(session);
    int limit = budget.limits.agents();
    if (budget.passes(Limits.Kind.AGENTS, sessions.size(), limit)) {
      close(session, Status.RESOURCE_EXHAUSTED, "the broker has its limit of " + limit + " agents");
    }
    return session;
  }

  void receive(Session session, AgentFrame frame, long nowNanos) {
    if (session.closed || (session.received > 0 && frame.getSequence() <= session.received)) {
      return;
    }
    try {
      require(frame.getSequence() == ++session.received, "a frame is missing");
      if (session.received == 1) {
        require(frame.getHello().getProtocolVersion() != 0, "the first frame needs a Hello");
        session.agentName = shortened(frame.getHello().getAgentName());
        session.post(directory(session));
      }
      session.lastHeardNanos = nowNanos;
      session.echoes.add(frame.getClockNanos(), nowNanos, marks.nextId());
      frame.getRequestsList().forEach(request -> serve(session, request));
      if (nowNanos - session.lastSentNanos >= HEARTBEAT_NANOS) {
        session.post();
      }
    } catch (IllegalArgumentException e) {
      close(session, Status.INVALID_ARGUMENT, String.valueOf(e.getMessage()));
    }
  }

  private void serve(Session session, Request request) {
    if (request.hasSubscribe()) {
      subscribe(
          session, request.getSubscription(), request.getSubscribe(), request.getUnsubscribe());
    }
    Subscription subscription = session.subscriptions.get(request.getSubscription());
    if (subscription == null) {
      // Refused subscriptions are not remembered one by one, so they take no memory.
      require(session.hadTooManySubscriptions, "no such subscription");
      return;
    }
    answerWatches(subscription, request);
    Keyspace keyspace = subscription.keyspace;
    if (keyspace != null) {
      keyspace.read(subscription, request);
      for (int i = 0; i < request.getUnwatchesCount(); i++) {
        keyspace.unwatch(subscription, request.getUnwatches(i));
      }
      if (request.hasReport()) {
        long lag = request.getReport().getLagNanos();
        session.lagNanos = lag > 0 ? lag : session.lagNanos;
        keyspace.report(subscription, request.getReport());
      }
      if (request.getMark()) {
        requestMark(keyspace, subscription);
      }
    }
    if (request.getUnsubscribe()) {
      detach(subscription);
      session.subscriptions.remove(subscription.id);
    }
  }

  private void subscribe(Session session, int id, String keyspaceName, boolean onlyAsks) {
    int longest = keyspaceName.startsWith(OnDemand.PREFIX) ? OnDemand.MAX_LENGTH : MAX_NAME_LENGTH;
    require(keyspaceName.length() <= longest, "a keyspace's name is too long");
    require(!session.subscriptions.containsKey(id), "already subscribed");
    Subscription opened = new Subscription(session, id, keyspaceName);
    if (session.subscriptions.size() >= Protocol.MAX_SUBSCRIPTIONS) {
      session.hadTooManySubscriptions = true;
      opened.post().setDescription(ONE_TOO_MANY);
      return;
    }
    session.subscriptions.put(id, opened);
    attach(opened, !onlyAsks);
  }

  private static void answerWatches(Subscription subscription, Request request) {
    Keyspace keyspace = subscription.keyspace;
    for (var watch : request.getWatchesList()) {
      long number = watch.getNumber();
      require(number > subscription.lastWatch, "watch numbers must rise");
      subscription.lastWatch = number;
      if (keyspace == null
          || !keyspace.watch(
              subscription, number, watch.getKey(), watch.getSince(), watch.getAcceptsUpdates())) {
        if (subscription.news().addRefused(number).getRefusedCount() >= MAX_HELD_REFUSALS) {
          subscription.post();
        }
      }
    }
  }

  private void requestMark(Keyspace keyspace, Subscription subscription) {
    if (keyspace.awaitMark(subscription, marks.nextId())) {
      marks.request();
    }
  }

  /** Brings every subscription into line with the keyspaces and credentials now in force. */
  void reattach() {
    for (Session session : sessions) {
      if (session.received > 0) {
        session.post(directory(session));
        session.subscriptions.values().forEach(subscription -> attach(subscription, true));
      }
    }
  }

  private void attach(Subscription subscription, boolean wantsMark) {
    String name = subscription.keyspaceName;
    boolean allowed = subscription.session.connection.mayRead(name);
    Keyspace keyspace = allowed ? keyspaces.open(name) : null;
    if (subscription.keyspace != null && subscription.keyspace != keyspace) {
      detach(subscription);
      subscription.post().setLapse(true).setReset(true);
    }
    subscription.refuse(
        keyspace != null ? null : allowed ? keyspaces.refusal(name) : Keyspaces.UNKNOWN);
    if (keyspace != null && subscription.keyspace == null) {
      keyspace.subscribe(subscription);
      if (wantsMark) {
        requestMark(keyspace, subscription);
      }
    }
  }

  private static void detach(Subscription subscription) {
    if (subscription.keyspace != null) {
      subscription.keyspace.unsubscribe(subscription);
    }
  }

  private Directory directory(Session session) {
    Directory.Builder directory =
        Directory.newBuilder()
            .setProtocolVersion(Protocol.VERSION)
            .setMaxSubscriptions(Protocol.MAX_SUBSCRIPTIONS);
    keyspaces.list(session.connection::mayRead, directory);
    return directory.build();
  }

  /** Sends the frames that have been posted. */
  void flush(long nowNanos) {
    for (Session session : outbox) {
      if (!session.closed) {
        long before = session.sentBytes;
        if (!session.flush(nowNanos)) {
          close(session, Status.RESOURCE_EXHAUSTED, "too many bytes are waiting for this agent");
        }
        sentBytes += session.sentBytes - before;
      }
    }
    outbox.clear();
  }

  void closeSilent(long nowNanos) {
    sessions.stream()
        .filter(session -> nowNanos - session.lastHeardNanos > SILENCE_NANOS)
        .toList()
        .forEach(session -> close(session, Status.UNAVAILABLE, "the agent has been silent"));
  }

  private void close(Session session, Status status, String reason) {
    forget(session);
    session.connection.close(status.withDescription(reason));
  }

  void forget(Session session) {
    session.closed = true;
    sessions.remove(session);
    session.subscriptions.values().forEach(Sessions::detach);
    session.subscriptions.clear();
  }

  long sentBytes() {
    return sentBytes;
  }

  List<BrokerStatus.Agent> status(long nowNanos) {
    return sessions.stream()
        .map(
            session ->
                new BrokerStatus.Agent(
                    session.id,
                    session.agentName,
                    session.connection.address(),
                    nowNanos - session.openedNanos,
                    nowNanos - session.lastHeardNanos,
                    session.lagNanos,
                    session.subscriptions.values().stream().map(s -> s.keyspaceName).toList(),
                    session.subscriptions.values().stream()
                        .filter(s -> s.keyspace == null)
                        .map(s -> s.keyspaceName)
                        .toList(),
                    session.watches,
                    session.connection.waitingBytes(),
                    session.sentBytes))
        .toList();
  }

  private static String shortened(String name) {
    return name.length() <= MAX_NAME_LENGTH ? name : name.substring(0, MAX_NAME_LENGTH);
  }

  private static void require(boolean condition, String breach) {
    if (!condition) {
      throw new IllegalArgumentException(breach);
    }
  }
}
