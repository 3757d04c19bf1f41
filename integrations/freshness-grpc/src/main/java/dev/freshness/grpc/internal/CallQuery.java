package dev.freshness.grpc.internal;

import static dev.freshness.response.internal.Lifetime.UNLIMITED;

import com.google.protobuf.Message;
import dev.freshness.grpc.internal.CachedCalls.Plan;
import dev.freshness.response.internal.CacheControl;
import dev.freshness.response.internal.Dependency;
import dev.freshness.response.internal.Digest;
import dev.freshness.response.internal.Query;
import dev.freshness.response.internal.Rule;
import dev.freshness.response.internal.Verdict;
import io.grpc.CallOptions;
import io.grpc.Context;
import io.grpc.Metadata;
import io.grpc.Status;
import java.util.List;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** One request: its key, how it reaches the server, and which of its results may be stored. */
@SuppressWarnings("FutureReturnValueIgnored")
final class CallQuery<Q, R> implements Query<Reply, Attempt<Q, R>> {
  private static final long REFRESH_DEADLINE_SECONDS = 60;

  final Plan<Q, R> plan;
  private final Context context;
  private final Metadata headers;
  private final Q request;
  private final CompletableFuture<Status> ended;
  private final CacheControl wishes;
  private final Headers.@Nullable Identity caller;
  private final @Nullable List<Dependency> dependencies;
  private final @Nullable Digest key;

  /**
   * Works out the key.
   *
   * @param granted what the call's credentials add; null if that is not known
   * @param ended completes with how the caller's call ends
   */
  CallQuery(
      Plan<Q, R> plan,
      Context context,
      Metadata headers,
      Q request,
      @Nullable Metadata granted,
      CompletableFuture<Status> ended) {
    this.plan = plan;
    this.context = context;
    this.headers = headers;
    this.request = request;
    this.ended = ended;
    wishes = Headers.cacheControl(headers);
    dependencies = dependencies(plan, request);
    Metadata expected = Headers.copy(headers);
    if (granted != null) {
      expected.merge(granted);
    }
    caller = granted == null ? null : Headers.identity(expected, plan.shared().neutral);
    key =
        caller == null || dependencies == null || wishes.has("no-store")
            ? null
            : Digest.builder()
                .add(plan.lane().id)
                .add(Objects.requireNonNullElse(plan.options().getAuthority(), ""))
                .add(plan.method().getFullMethodName())
                .add(caller.digest())
                .add(Messages.bytes(plan.method().streamRequest(request)))
                .build();
  }

  private static <Q> @Nullable List<Dependency> dependencies(Plan<Q, ?> plan, Q request) {
    try {
      return KeyFields.dependencies(
          plan.cache().rule().bindings(),
          () -> request instanceof Message message ? message : null);
    } catch (IllegalArgumentException e) {
      String method = plan.method().getFullMethodName();
      plan.shared().warnOnce("A call of " + method + " is not cached: " + e.getMessage());
      return null;
    }
  }

  boolean isCacheable() {
    return key != null;
  }

  @Override
  public Digest key() {
    return Objects.requireNonNull(key);
  }

  @Override
  public List<Dependency> dependencies() {
    return Objects.requireNonNull(dependencies);
  }

  @Override
  public boolean hasCredentials() {
    return caller != null && !caller.names().isEmpty();
  }

  @Override
  public boolean accepts(Reply stored, boolean stale) {
    return !stale || stored.mayBeStale;
  }

  @Override
  public long maxStalenessNanos() {
    return wishes.has("no-cache") ? 0 : wishes.nanos("max-age").orElse(UNLIMITED);
  }

  @Override
  public CompletableFuture<Attempt<Q, R>> fetch(@Nullable Reply previous) {
    // A caller that was given a stale response has gone, and its deadline with it.
    boolean isRefresh = ended.isDone() && ended.join().isOk();
    // The caller's executor may serve only while its thread waits, and others depend on this call.
    CallOptions options = plan.options().withExecutor(plan.shared().workers);
    Attempt<Q, R> attempt =
        isRefresh
            ? new Attempt<>(
                this,
                context.fork(),
                options.withDeadlineAfter(REFRESH_DEADLINE_SECONDS, TimeUnit.SECONDS))
            : new Attempt<>(this, context, options);
    attempt.start(Headers.copy(headers), request);
    ended.thenAccept(
        status -> {
          if (!status.isOk()) {
            attempt.giveUp(status);
          }
        });
    return attempt.judged();
  }

  /**
   * Judges a call that succeeded, and puts an estimate in its headers.
   *
   * @param sent the metadata that went to the server
   */
  Verdict<Reply> judge(
      Headers.@Nullable Identity sent,
      long startNanos,
      Metadata received,
      R response,
      Metadata trailers) {
    Metadata all = Headers.copy(received);
    all.merge(trailers);
    CacheControl control = Headers.cacheControl(all);
    if (key == null
        || !wasSentAsKeyed(sent)
        || control.forbidsStoring()
        || all.containsKey(Headers.SET_COOKIE)) {
      return new Verdict.Private<>();
    }
    byte[] message = Messages.bytes(plan.method().streamResponse(response));
    OptionalLong age = CacheControl.ageNanos(Headers.all(all, Headers.AGE));
    OptionalLong ttl =
        plan.cache().ttlNanos(key, () -> Messages.digest(message), control.lifetimeNanos(), age);
    Rule rule = plan.cache().rule();
    if (ttl.isEmpty() || message.length > plan.shared().maxResponseBytes) {
      return new Verdict.Private<>();
    }
    if (!rule.isBound() && !all.containsKey(Headers.CACHE_CONTROL)) {
      long fresh = Math.min(ttl.getAsLong(), plan.cache().longestNanos(this));
      received.put(Headers.CACHE_CONTROL, Headers.maxAge(fresh + age.orElse(0)));
    }
    if (ttl.getAsLong() == 0 && rule.staleOnError().isZero()) {
      return new Verdict.Private<>();
    }
    Reply reply =
        new Reply(received, message, trailers, startNanos - age.orElse(0), !control.forbidsStale());
    return new Verdict.Keep<>(reply, reply.bytes(), ttl.getAsLong());
  }

  /** Notes the metadata that is about to go to the server. */
  Headers.@Nullable Identity sending(Metadata sent) {
    Headers.Identity identity = Headers.identity(sent, plan.shared().neutral);
    if (identity != null && caller != null && !caller.names().containsAll(identity.names())) {
      List<String> added =
          identity.names().stream().filter(name -> !caller.names().contains(name)).toList();
      plan.lane().addsMetadata = true;
      plan.shared()
          .warnOnce(
              ("Calls to %s are not cached: the metadata %s is added below the cache, by the"
                      + " channel itself. Use ignoreMetadata if it never tells one caller from"
                      + " another")
                  .formatted(plan.channel().authority(), added));
    }
    return identity;
  }

  private boolean wasSentAsKeyed(Headers.@Nullable Identity sent) {
    return sent != null && sent.equals(caller);
  }
}
