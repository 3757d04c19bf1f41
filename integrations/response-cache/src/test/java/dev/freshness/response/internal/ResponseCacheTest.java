package dev.freshness.response.internal;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.agent.internal.core.AgentCore;
import dev.freshness.agent.internal.core.context.AgentSettings;
import dev.freshness.agent.internal.core.context.Environment;
import dev.freshness.agent.internal.core.context.Transport;
import dev.freshness.agent.internal.host.AgentHost;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import java.util.Queue;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** On a fake clock, with an origin that answers when it is told to. */
class ResponseCacheTest {
  private static final long SECOND = 1_000_000_000;
  private static final Rule TTL = Rule.of(Ttl.fixed(Duration.ofSeconds(10)));
  private static final Rule STALE = TTL.withStaleOnError(Duration.ofSeconds(60));

  private final Queue<Runnable> tasks = new ArrayDeque<>();
  private int queuedLoads = 1;
  private long nowNanos;
  private AgentCore core;
  private ResponseCache<String> cache = newCache(TTL, 8);

  private ResponseCache<String> newCache(Rule rule, int concurrentLoads) {
    Environment environment =
        new Environment() {
          @Override
          public long nanos() {
            return nowNanos;
          }

          @Override
          public void wakeAt(long nanos) {}

          @Override
          public Transport connect(String broker, Transport.Listener listener) {
            throw new AssertionError("there is no broker");
          }
        };
    AgentSettings settings =
        new AgentSettings("test", List.of(), concurrentLoads, queuedLoads, Duration.ofMinutes(1));
    core = new AgentCore(settings, environment, new SplittableRandom(1));
    return ResponseCache.on(
        new AgentHost(core, tasks::add, () -> nowNanos), "responses", rule, 1 << 20);
  }

  private void settle() {
    for (Runnable task; (task = tasks.poll()) != null; ) {
      task.run();
    }
  }

  private static final class Reply implements Fetched<String> {
    final String text;
    final Verdict<String> verdict;
    boolean discarded;

    Reply(String text, Verdict<String> verdict) {
      this.text = text;
      this.verdict = verdict;
    }

    @Override
    public Verdict<String> verdict() {
      return verdict;
    }

    @Override
    public void discard() {
      discarded = true;
    }
  }

  private final class Caller implements Query<String, Reply> {
    final String key;
    final CompletableFuture<Answer<String, Reply>> answer;
    CompletableFuture<Reply> call;
    CompletableFuture<Reply> loan;
    long wanted;
    String previous;

    Caller(String key) {
      this.key = key;
      nowNanos++;
      answer = cache.read(this);
      settle();
    }

    @Override
    public Digest key() {
      return Digest.builder().add(key).build();
    }

    @Override
    public List<Dependency> dependencies() {
      return List.of();
    }

    @Override
    public CompletableFuture<Reply> borrow(long maxStalenessNanos) {
      wanted = maxStalenessNanos;
      loan = key.startsWith("peer") ? new CompletableFuture<>() : null;
      return loan;
    }

    void lend(String text, long ttlNanos, long ageNanos) {
      Lifetime lifetime = Lifetime.of(ttlNanos);
      loan.complete(new Reply(text, new Verdict.Keep<>(text, 1, lifetime, ageNanos, ageNanos)));
      settle();
    }

    @Override
    public boolean hasCredentials() {
      return key.startsWith("cookie");
    }

    @Override
    public CompletableFuture<Reply> fetch(String stored) {
      previous = stored;
      call = new CompletableFuture<>();
      return call;
    }

    @Override
    public boolean accepts(String stored, boolean stale) {
      return true;
    }

    boolean isCalling() {
      return call != null && !call.isDone();
    }

    Reply reply(String text, Verdict<String> verdict) {
      Reply reply = new Reply(text, verdict);
      call.complete(reply);
      settle();
      return reply;
    }

    void keep(String text, long ttlNanos) {
      reply(text, new Verdict.Keep<>(text, text.length(), ttlNanos));
    }

    String got() {
      Answer<String, Reply> given = answer.getNow(null);
      if (given instanceof Answer.Stored<String, Reply> stored) {
        return (stored.stale() ? "stale " : "stored ") + stored.value();
      }
      return given instanceof Answer.Own<String, Reply> own ? "own " + own.fetched().text : "none";
    }
  }

  private List<Caller> callers(int count) {
    return Stream.generate(() -> new Caller("k")).limit(count).toList();
  }

  @Test
  void callersShareOneCallAndItsTtlCountsFromItsStart() {
    Caller first = new Caller("k");
    List<Caller> others = callers(5);
    nowNanos += 4 * SECOND;
    first.keep("v", 10 * SECOND);

    assertThat(first.got()).isEqualTo("own v");
    assertThat(others).allMatch(other -> other.got().equals("stored v") && other.call == null);
    nowNanos += 5 * SECOND;
    assertThat(new Caller("k").got()).isEqualTo("stored v");
    nowNanos += SECOND;
    assertThat(new Caller("k").previous).isEqualTo("v");
  }

  @Test
  void aPrivateResultGoesToItsCallerAloneAndTheOthersCallAtOnce() {
    Caller first = new Caller("k");
    List<Caller> others = callers(5);
    first.reply("secret", new Verdict.Private<>());

    assertThat(first.got()).isEqualTo("own secret");
    assertThat(others).allMatch(Caller::isCalling);
    others.get(0).reply("mine", new Verdict.Private<>());
    assertThat(others.get(0).got()).isEqualTo("own mine");
  }

  @Test
  void callersOfAnUncacheableKeyDoNotWaitUntilItBecomesCacheable() {
    new Caller("k").reply("secret", new Verdict.Private<>());
    List<Caller> callers = callers(5);
    assertThat(callers).allMatch(Caller::isCalling);

    callers.get(0).keep("v", 10 * SECOND);
    assertThat(new Caller("k").got()).isEqualTo("stored v");
  }

  @Test
  void callsThatCannotBeSharedStillWaitForTheirTurns() {
    queuedLoads = 100;
    for (Verdict<String> verdict :
        List.<Verdict<String>>of(new Verdict.Private<>(), new Verdict.Failed<>())) {
      cache = newCache(TTL, 2);
      List<Caller> callers = new ArrayList<>(callers(10));
      callers.get(0).reply("error", verdict);
      callers.addAll(callers(10));
      for (int answered = 1; answered < callers.size(); answered++) {
        List<Caller> calling = callers.stream().filter(Caller::isCalling).toList();
        assertThat(calling).hasSize(Math.min(2, callers.size() - answered));
        calling.get(0).reply("error", verdict);
      }
      assertThat(callers).allMatch(caller -> caller.got().equals("own error"));
    }
  }

  @Test
  void aCallerThatNeverGetsATurnIsRejectedAndDoesNotCall() {
    cache = newCache(TTL, 1);
    new Caller("slow");
    Caller queued = new Caller("k");
    for (int i = 0; i < 2; i++) {
      nowNanos += 61 * SECOND;
      core.tick();
      settle();
    }
    assertThat(queued.call).isNull();
    assertThat(queued.answer)
        .failsWithin(Duration.ZERO)
        .withThrowableThat()
        .withCauseInstanceOf(RejectedExecutionException.class);
  }

  @Test
  void aResponseForCredentialsIsNotServedPastItsOwnLimitEvenStale() {
    cache = newCache(STALE.withCredentialsTtl(Duration.ofSeconds(3)), 8);
    new Caller("k").keep("v", 10 * SECOND);
    new Caller("cookie").keep("mine", 10 * SECOND);
    nowNanos += 2 * SECOND;
    assertThat(new Caller("cookie").got()).isEqualTo("stored mine");
    nowNanos += 2 * SECOND;
    assertThat(new Caller("k").got()).isEqualTo("stored v");
    Caller late = new Caller("cookie");
    late.reply("down", new Verdict.Failed<>());
    assertThat(late.got()).isEqualTo("own down");
  }

  private void keepFor(String cacheControl) {
    CacheControl control = new CacheControl(List.of(cacheControl));
    Lifetime lifetime = cache.lifetime(SECOND, control, SECOND, 0);
    new Caller("k").reply("v", new Verdict.Keep<>("v", 1, lifetime));
    nowNanos += 2 * SECOND;
  }

  @Test
  void anOriginCanLetAStaleResponseAnswerWhileOneCallRenewsIt() {
    keepFor("stale-while-revalidate=5");
    List<Caller> callers = callers(3);
    assertThat(callers).allMatch(caller -> caller.got().equals("stale v"));
    assertThat(callers).filteredOn(Caller::isCalling).containsExactly(callers.get(0));

    nowNanos += 5 * SECOND;
    Caller late = new Caller("k");
    assertThat(late.got()).isEqualTo("none");
    callers.get(0).keep("w", 10 * SECOND);
    assertThat(late.got()).isEqualTo("stored w");
  }

  @Test
  void aWriteEndsTheResponseThatAnswersDuringARevalidation() {
    keepFor("stale-while-revalidate=5");
    new Caller("k");
    cache.invalidateAll();
    assertThat(new Caller("k").got()).isEqualTo("none");
  }

  @Test
  void anOriginCanLetAStaleResponseStandInButNotPastTheRulesTtl() {
    keepFor("stale-if-error=600");
    List<Caller> callers = callers(3);
    callers.get(0).reply("down", new Verdict.Failed<>());
    assertThat(callers).allMatch(caller -> caller.got().equals("stale v"));

    nowNanos += 9 * SECOND;
    Caller late = new Caller("k");
    late.reply("down", new Verdict.Failed<>());
    assertThat(late.got()).isEqualTo("own down");
  }

  @Test
  void anOriginCannotMakeABoundRuleServeStale() {
    cache = newCache(Rule.of(List.of(new Rule.Binding("users", List.of()))), 8);
    CacheControl control = new CacheControl(List.of("stale-if-error=9, stale-while-revalidate=9"));
    assertThat(cache.lifetime(SECOND, control, SECOND, 0)).isEqualTo(Lifetime.of(SECOND));
  }

  @Test
  void aPeersResponseLivesOnlyForWhatIsLeftOfItsTtl() {
    Caller first = new Caller("peer");
    first.lend("v", 10 * SECOND, 7 * SECOND);
    assertThat(first.call).isNull();
    nowNanos += 2 * SECOND;
    assertThat(new Caller("peer").got()).isEqualTo("stored v");
    nowNanos += SECOND;
    assertThat(new Caller("peer").got()).isEqualTo("none");
  }

  @Test
  void aPeerIsAskedForNothingFromBeforeAWrite() {
    assertThat(new Caller("peer 1").wanted).isEqualTo(Lifetime.UNLIMITED);
    cache.invalidateAll();
    nowNanos += SECOND;
    assertThat(new Caller("peer 2").wanted).isEqualTo(SECOND + 1);
  }

  @Test
  void aBoundRuleAsksAPeerForNothingOlderThanWhatItGotFromTheOrigin() {
    cache = newCache(Rule.of(List.of(new Rule.Binding("users", List.of()))), 8);
    Caller declined = new Caller("peer 1");
    declined.loan.complete(null);
    nowNanos += SECOND;
    declined.keep("v", SECOND);
    nowNanos += 2 * SECOND;
    assertThat(new Caller("peer 1").wanted).isEqualTo(2 * SECOND + 1);
  }

  @Test
  void aResponseWithNoTtlIsKeptOnlyForRevalidation() {
    Caller first = new Caller("k");
    List<Caller> waiting = callers(3);
    first.keep("v", 0);
    waiting.stream().filter(Caller::isCalling).findFirst().orElseThrow().keep("w", 0);

    assertThat(waiting).filteredOn(Caller::isCalling).hasSize(2);
    assertThat(new Caller("k").previous).isEqualTo("w");
  }

  @Test
  void whenTheCallerGivesUpTheNextOneCallsForTheRest() {
    Caller first = new Caller("k");
    Caller gone = new Caller("k");
    List<Caller> others = callers(3);
    gone.answer.cancel(false);
    first.answer.cancel(false);
    first.reply("cancelled", new Verdict.Abandoned<>());

    assertThat(gone.call).isNull();
    assertThat(others).filteredOn(Caller::isCalling).hasSize(1);
    others.stream().filter(Caller::isCalling).findFirst().orElseThrow().keep("v", 10 * SECOND);
    assertThat(others).allMatch(other -> other.got().endsWith(" v"));
  }

  @Test
  void anInvalidationReachesTheCallThatIsUnderWay() {
    Caller before = new Caller("k");
    cache.invalidateAll();
    Caller after = new Caller("k");
    before.keep("old", 10 * SECOND);

    assertThat(after.isCalling()).isTrue();
    after.keep("new", 10 * SECOND);
    assertThat(new Caller("k").got()).isEqualTo("stored new");
  }

  @Test
  void aStaleResponseStandsInOnlyForTroubleAndOnlySoLong() {
    cache = newCache(STALE, 8);
    new Caller("k").keep("v", 10 * SECOND);
    nowNanos += 30 * SECOND;
    Caller during = new Caller("k");
    assertThat(during.reply("down", new Verdict.Failed<>()).discarded).isTrue();
    assertThat(during.got()).isEqualTo("stale v");
    assertThat(cache.counted(Result.STALE)).isOne();

    nowNanos += 31 * SECOND;
    Caller late = new Caller("k");
    late.reply("down", new Verdict.Failed<>());
    assertThat(late.got()).isEqualTo("own down");
  }

  @Test
  void aRefusalEndsTheStaleResponse() {
    cache = newCache(STALE, 8);
    new Caller("k").keep("v", 10 * SECOND);
    nowNanos += 30 * SECOND;
    Caller refused = new Caller("k");
    refused.reply("forbidden", new Verdict.Private<>());
    Caller next = new Caller("k");
    next.reply("down", new Verdict.Failed<>());

    assertThat(List.of(refused.got(), next.got())).containsExactly("own forbidden", "own down");
  }

  @Test
  void underOverloadTheStaleResponseIsServedAndRefreshedBehindIt() {
    cache = newCache(STALE, 1);
    new Caller("k").keep("v", 10 * SECOND);
    nowNanos += 30 * SECOND;
    Caller slow = new Caller("other");
    Caller queued = new Caller("k");
    assertThat(queued.got()).isEqualTo("stale v");
    assertThat(new Caller("third").answer)
        .failsWithin(Duration.ZERO)
        .withThrowableThat()
        .withCauseInstanceOf(RejectedExecutionException.class);

    slow.keep("x", 10 * SECOND);
    queued.keep("w", 10 * SECOND);
    assertThat(new Caller("k").got()).isEqualTo("stored w");
  }

  @Test
  void theLoadTimeoutReleasesThoseWhoWaitButNotTheCallItself() {
    Caller first = new Caller("k");
    Caller second = new Caller("k");
    nowNanos += 61 * SECOND;
    core.tick();
    settle();

    assertThat(second.isCalling()).isTrue();
    first.keep("late", 100 * SECOND);
    assertThat(first.got()).isEqualTo("own late");
    assertThat(new Caller("k").isCalling()).isTrue();
  }

  @Test
  void aBoundRuleStoresNothingThatCameFromAnotherCache() {
    cache = newCache(Rule.of(List.of(new Rule.Binding("users", List.of()))), 8);
    Digest any = Digest.builder().build();
    assertThat(cache.ttlNanos(any, () -> any, OptionalLong.empty(), OptionalLong.of(0))).isEmpty();
    assertThat(cache.ttlNanos(any, () -> any, OptionalLong.of(7), OptionalLong.empty()))
        .hasValue(7);
  }

  @Test
  void responsesAreEvictedByTheirBytes() {
    for (int i = 0; i < 50; i++) {
      new Caller("k" + i).keep("x".repeat(100_000), 10 * SECOND);
    }
    assertThat(cache.store().stats().size()).isBetween(1L, 10L);
  }
}
