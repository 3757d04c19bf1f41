package dev.freshness.broker.internal.core;

import dev.freshness.protocol.internal.wire.Batch;
import dev.freshness.protocol.internal.wire.Description;
import it.unimi.dsi.fastutil.longs.Long2ObjectOpenHashMap;
import org.jspecify.annotations.Nullable;

/** One cache of one agent, and the news that waits for its next frame. */
final class Subscription {
  final Session session;
  final int id;
  final String keyspaceName;
  final Long2ObjectOpenHashMap<Watch> watches = new Long2ObjectOpenHashMap<>(4);

  /** Null while the keyspace is unknown or closed to the agent. */
  @Nullable Keyspace keyspace;

  long lastWatch;

  /** The first mark that answers the latest request for one. */
  long awaitedMark;

  private Batch.@Nullable Builder news;
  private boolean posted;
  private @Nullable Description refusal;

  Subscription(Session session, int id, String keyspaceName) {
    this.session = session;
    this.id = id;
    this.keyspaceName = keyspaceName;
  }

  /** Returns the next batch, which waits until there is a reason to send it. */
  Batch.Builder news() {
    if (news == null) {
      news = Batch.newBuilder().setSubscription(id);
    }
    return news;
  }

  /** Returns the next batch, and sends it when the core's current step ends. */
  Batch.Builder post() {
    if (!posted) {
      posted = true;
      session.post(this);
    }
    return news();
  }

  /** Tells the agent why it has no keyspace, unless it knows. Null says that it has one. */
  void refuse(@Nullable Description reason) {
    if (reason != null && !reason.equals(refusal)) {
      post().setDescription(reason);
    }
    refusal = reason;
  }

  /** Completes the batch. Answers to watches ride along, as they matter only with other news. */
  Batch take() {
    Batch.Builder batch = news().setAnsweredThrough(lastWatch);
    if (keyspace != null) {
      keyspace.stamp(batch, session.isProven());
    }
    news = null;
    posted = false;
    return batch.build();
  }
}
