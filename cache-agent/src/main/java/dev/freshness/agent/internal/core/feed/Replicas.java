package dev.freshness.agent.internal.core.feed;

import dev.freshness.agent.internal.core.context.Steps;
import dev.freshness.protocol.internal.wire.Description;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The brokers that may feed a keyspace, and whether they mean the same data by its name. Two
 * shards' brokers do not, and the agent cannot know which of them a loader reads, so it then takes
 * proof from neither. Used under the agent's lock.
 *
 * <p>A broker that is away still counts with its last word, or one shard's would prove both as soon
 * as the other's died. Only a broker that is known to be a replica is excused: it cannot be
 * expected to have heard of the restart or fail-over that gave the others a new origin.
 */
final class Replicas {
  private static final long ASK_AGAIN_NANOS = TimeUnit.SECONDS.toNanos(5);
  private static final long ASK_SOON_NANOS = TimeUnit.SECONDS.toNanos(1);
  private static final String WAITING = "waiting to hear which data each broker serves";

  /** One broker's word on the keyspace. */
  private static final class Claim {
    final Link link;
    final Set<Claim> replicaOf = new HashSet<>();
    @Nullable Description data;
    long boundNanos;
    long changedInTurn;
    boolean isCurrent;
    boolean hasAnswered;
    boolean isAsked;
    long askNanos = Steps.NEVER;

    Claim(Link link) {
      this.link = link;
    }

    boolean isExcusedBy(Claim other) {
      return !isCurrent && replicaOf.contains(other);
    }
  }

  private final String keyspace;
  private final List<Link> links;
  private final List<Claim> claims;
  private final Set<Feed> feeds = new LinkedHashSet<>();
  private boolean waiting;
  private String dispute = "";
  private long turns;

  Replicas(String keyspace, List<Link> links) {
    this.keyspace = keyspace;
    this.links = links;
    this.claims = links.stream().map(Claim::new).toList();
    this.waiting = links.size() > 1;
  }

  String keyspace() {
    return keyspace;
  }

  List<Link> links() {
    return links;
  }

  void add(Feed feed) {
    feeds.add(feed);
  }

  void remove(Feed feed) {
    feeds.remove(feed);
  }

  /** Returns why no broker's proof counts, or an empty string. */
  String problem() {
    return dispute.isEmpty() && waiting ? WAITING : dispute;
  }

  boolean isDisputed() {
    return !dispute.isEmpty();
  }

  /** Returns the least of the bounds that the brokers last stated, or zero if none has. */
  long tightestBoundNanos() {
    return claims.stream().mapToLong(claim -> claim.boundNanos).filter(n -> n > 0).min().orElse(0);
  }

  /** Asks the brokers that are due. Only a subscriber is told of changes unasked. */
  void tick(long nowNanos) {
    if (claims.size() < 2 || feeds.isEmpty()) {
      return;
    }
    boolean anyLeft = false;
    for (Claim claim : claims) {
      if (!claim.link.serves(keyspace)) {
        anyLeft |= claim.isCurrent;
        claim.isCurrent = false;
      } else if (!claim.isAsked && nowNanos >= claim.askNanos && claim.link.hasRoom()) {
        claim.isAsked = true;
        claim.link.ask(this);
      }
    }
    if (anyLeft || waiting) {
      review();
    }
  }

  void lost(Link link) {
    for (Claim claim : claims) {
      if (claim.link == link) {
        claim.isCurrent = false;
        claim.isAsked = false;
        claim.askNanos = Steps.NEVER;
        review();
      }
    }
  }

  /** Takes the answer to {@link Link#ask}. */
  void answered(Link link, Description description, long nowNanos) {
    claims.get(links.indexOf(link)).isAsked = false;
    heard(link, description, nowNanos);
  }

  void heard(Link link, Description description, long nowNanos) {
    Claim claim = claims.get(links.indexOf(link));
    claim.hasAnswered = true;
    claim.isCurrent = description.getProblem().isEmpty();
    if (description.getBoundNanos() > 0) {
      claim.boundNanos = description.getBoundNanos();
    }
    if (claim.isCurrent) {
      if (claim.data == null || !Origins.sameData(claim.data, description)) {
        changed(claim);
      }
      claim.data = description;
    }
    review();
    // A broker that states no origin is one that issues a mark for each question.
    long pause = description.hasOrigin() ? ASK_AGAIN_NANOS : 12 * ASK_AGAIN_NANOS;
    claim.askNanos = nowNanos + (claim.isCurrent && !isDisputed() ? pause : ASK_SOON_NANOS);
  }

  /** What its replicas said before may be out of date as well. */
  private void changed(Claim claim) {
    claim.changedInTurn = ++turns;
    for (Claim other : claims) {
      if (other.replicaOf.contains(claim)) {
        other.isCurrent = false;
        other.askNanos = Steps.NEVER;
      }
    }
  }

  private void review() {
    String before = problem();
    waiting = waiting && claims.stream().anyMatch(this::isAboutToAnswer);
    dispute = "";
    for (int i = 0; i < claims.size(); i++) {
      for (int j = i + 1; j < claims.size(); j++) {
        compare(claims.get(i), claims.get(j));
      }
    }
    if (isDisputed() || !problem().equals(before)) {
      feeds.forEach(feed -> feed.reconsider(!before.isEmpty()));
    }
  }

  private boolean isAboutToAnswer(Claim claim) {
    Link link = claim.link;
    return !claim.hasAnswered && (link.isUntried() || (link.serves(keyspace) && link.hasRoom()));
  }

  private void compare(Claim one, Claim other) {
    if (one.data == null || other.data == null) {
      return;
    }
    if (Origins.sameData(one.data, other.data)) {
      one.replicaOf.add(other);
      other.replicaOf.add(one);
      return;
    }
    if (one.isExcusedBy(other) || other.isExcusedBy(one)) {
      return;
    }
    if (one.isCurrent && other.isCurrent) {
      // After a fail-over, the broker that stayed with the old server must not win by outlasting.
      boolean oneMoved = one.changedInTurn > other.changedInTurn;
      (oneMoved ? one : other).replicaOf.remove(oneMoved ? other : one);
    }
    dispute =
        ("brokers disagree on what the keyspace is: %s has %s, and %s has %s. If they serve"
                + " different shards, name each cache's own with brokers(...)")
            .formatted(
                one.link.broker(),
                Origins.describe(one.data),
                other.link.broker(),
                Origins.describe(other.data));
  }
}
