package dev.freshness.grpc.internal;

import dev.freshness.grpc.internal.CachedCalls.Plan;
import dev.freshness.response.internal.Answer;
import dev.freshness.response.internal.Result;
import io.grpc.Attributes;
import io.grpc.CallCredentials;
import io.grpc.CallOptions;
import io.grpc.ClientCall;
import io.grpc.Context;
import io.grpc.Contexts;
import io.grpc.Deadline;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.SecurityLevel;
import io.grpc.Status;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The call that a caller sees. It holds the request until the half-close, and has the caller's own
 * deadline and cancellation, whoever's call to the server it is waiting for.
 */
@SuppressWarnings("FutureReturnValueIgnored")
final class CachedCall<Q, R> extends ClientCall<Q, R> {
  private static final Status LATE =
      Status.DEADLINE_EXCEEDED.withDescription("the call's deadline has passed");

  private final Plan<Q, R> plan;
  private final Context context = Context.current();
  private final CompletableFuture<Status> ended = new CompletableFuture<>();

  private Metadata headers = new Metadata();
  private @Nullable Q request;
  private boolean halfClosed;
  private volatile @Nullable Delivery<R> delivery;
  private volatile @Nullable Attempt<Q, R> attempt;

  CachedCall(Plan<Q, R> plan) {
    this.plan = plan;
  }

  @Override
  public void start(Listener<R> listener, Metadata sent) {
    require(delivery == null, "the call has already started");
    headers = Headers.copy(sent);
    Delivery<R> to =
        new Delivery<>(
            listener,
            Objects.requireNonNullElse(plan.options().getExecutor(), plan.shared().workers),
            context,
            ended::complete);
    delivery = to;

    Context.CancellationListener cancelled =
        done -> abort(Objects.requireNonNull(Contexts.statusFromCancelled(done)));
    context.addListener(cancelled, Runnable::run);
    ended.thenRun(() -> context.removeListener(cancelled));

    Deadline deadline = plan.options().getDeadline();
    if (deadline != null && deadline.isExpired()) {
      abort(LATE);
    } else if (deadline != null) {
      // The JVM has one thread for all such timeouts, which must not run a listener.
      ended
          .copy()
          .orTimeout(deadline.timeRemaining(TimeUnit.NANOSECONDS), TimeUnit.NANOSECONDS)
          .exceptionallyAsync(late -> abort(LATE), plan.shared().workers);
    }
  }

  private Status abort(Status status) {
    // First, so that the server's call cannot get its own word for the cancellation in ahead.
    delivery().abort(status);
    ended.complete(status);
    return status;
  }

  private Delivery<R> delivery() {
    Delivery<R> to = delivery;
    if (to == null) {
      throw new IllegalStateException("the call has not started");
    }
    return to;
  }

  private static void require(boolean holds, String otherwise) {
    if (!holds) {
      throw new IllegalStateException(otherwise);
    }
  }

  @Override
  public void request(int messages) {
    delivery().request(messages);
  }

  @Override
  public void cancel(@Nullable String message, @Nullable Throwable cause) {
    if (delivery != null) {
      abort(Status.CANCELLED.withDescription(message).withCause(cause));
    }
  }

  @Override
  public boolean isReady() {
    return !halfClosed && request == null;
  }

  @Override
  public Attributes getAttributes() {
    Attempt<Q, R> own = attempt;
    return own == null ? Attributes.EMPTY : own.attributes();
  }

  @Override
  public void sendMessage(Q message) {
    require(!halfClosed, "the call is half-closed");
    if (request != null) {
      abort(Status.INTERNAL.withDescription("a unary call was given a second request"));
    }
    request = message;
  }

  @Override
  public void halfClose() {
    require(!halfClosed, "the call is already half-closed");
    halfClosed = true;
    Q message = request;
    if (message == null) {
      abort(Status.INTERNAL.withDescription("a unary call was given no request"));
    } else {
      // In the order in which gRPC applies them.
      resolve(plan.channelCredentials())
          .thenAcceptBoth(
              resolve(plan.options().getCredentials()),
              (first, second) -> {
                Metadata granted = null;
                if (first != null && second != null) {
                  granted = Headers.copy(first);
                  granted.merge(second);
                }
                ask(message, granted);
              });
    }
  }

  /**
   * Asks the credentials what they would add, for the key alone. One object can speak for many
   * users, so its identity would not do. Null if they fail, which the real call will report.
   */
  private CompletableFuture<@Nullable Metadata> resolve(@Nullable CallCredentials credentials) {
    if (credentials == null) {
      return CompletableFuture.completedFuture(new Metadata());
    }
    CompletableFuture<@Nullable Metadata> granted = new CompletableFuture<>();
    CallCredentials.MetadataApplier applier =
        new CallCredentials.MetadataApplier() {
          @Override
          public void apply(Metadata added) {
            granted.complete(added);
          }

          @Override
          public void fail(Status status) {
            granted.complete(null);
          }
        };
    try {
      context.run(
          () -> credentials.applyRequestMetadata(new Request(), plan.shared().workers, applier));
    } catch (RuntimeException e) {
      granted.complete(null);
    }
    return granted;
  }

  private void ask(Q message, @Nullable Metadata granted) {
    if (ended.isDone()) {
      return;
    }
    try {
      CallQuery<Q, R> query = new CallQuery<>(plan, context, headers, message, granted, ended);
      if (!query.isCacheable()) {
        plan.cache().count(Result.BYPASS);
        query.fetch(null).thenAccept(own -> deliver(own, Result.BYPASS));
        return;
      }
      CompletableFuture<Answer<Reply, Attempt<Q, R>>> answer = plan.cache().read(query);
      ended.thenRun(() -> answer.cancel(false));
      answer.thenAccept(this::deliver).exceptionally(this::failed);
    } catch (RuntimeException e) {
      failed(e);
    }
  }

  private void deliver(Answer<Reply, Attempt<Q, R>> answer) {
    if (answer instanceof Answer.Own<Reply, Attempt<Q, R>> own) {
      deliver(own.fetched(), Result.MISS);
    } else if (answer instanceof Answer.Stored<Reply, Attempt<Q, R>> stored) {
      Result result = stored.stale() ? Result.STALE : Result.HIT;
      stored.value().replay(plan.method(), result, plan.cache().rule(), delivery());
    }
  }

  private void deliver(Attempt<Q, R> own, Result result) {
    attempt = own;
    own.attach(delivery(), result.cacheStatus(plan.cache().rule()));
  }

  private @Nullable Void failed(Throwable failure) {
    abort(
        failure.getCause() instanceof RejectedExecutionException full
            ? Status.RESOURCE_EXHAUSTED.withDescription(full.getMessage())
            : Status.INTERNAL.withDescription("the cached call failed").withCause(failure));
    return null;
  }

  /** What the credentials are told. Nothing that they answer to it is sent anywhere. */
  private final class Request extends CallCredentials.RequestInfo {
    @Override
    public MethodDescriptor<?, ?> getMethodDescriptor() {
      return plan.method();
    }

    @Override
    public CallOptions getCallOptions() {
      return plan.options();
    }

    @Override
    public SecurityLevel getSecurityLevel() {
      return SecurityLevel.PRIVACY_AND_INTEGRITY;
    }

    @Override
    public String getAuthority() {
      return Objects.requireNonNullElse(plan.options().getAuthority(), plan.channel().authority());
    }

    @Override
    public Attributes getTransportAttrs() {
      return Attributes.EMPTY;
    }
  }
}
