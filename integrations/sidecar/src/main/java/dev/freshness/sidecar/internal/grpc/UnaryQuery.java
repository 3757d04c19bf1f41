package dev.freshness.sidecar.internal.grpc;

import static dev.freshness.response.internal.Lifetime.UNLIMITED;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.freshness.grpc.internal.Outcomes;
import dev.freshness.response.internal.CacheControl;
import dev.freshness.response.internal.Digest;
import dev.freshness.response.internal.ResponseCache;
import dev.freshness.response.internal.Verdict;
import dev.freshness.sidecar.internal.wire.Body;
import dev.freshness.sidecar.internal.wire.Exchange;
import dev.freshness.sidecar.internal.wire.Fetch;
import dev.freshness.sidecar.internal.wire.Fields;
import dev.freshness.sidecar.internal.wire.Inbound;
import dev.freshness.sidecar.internal.wire.Received;
import dev.freshness.sidecar.internal.wire.RouteQuery;
import dev.freshness.sidecar.internal.wire.Stored;
import io.grpc.Status.Code;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.HttpStatus;
import org.jspecify.annotations.Nullable;

/** One call of one request on a route: how it is fetched, and which results may be stored. */
@SuppressWarnings("FutureReturnValueIgnored")
final class UnaryQuery extends RouteQuery {
  /** The longest that a call which may be a stream waits, for its own end or for another call. */
  static final long PATIENCE_NANOS = TimeUnit.SECONDS.toNanos(1);

  private static final String REFRESH_TIMEOUT = "60S";

  /** How the client's call ends. With an error, a call to the origin ends with it. */
  final CompletableFuture<Code> ended = new CompletableFuture<>();

  private final Methods.Method method;
  private final CacheControl wishes;
  private final long arrivedNanos;

  UnaryQuery(
      Methods.Method method,
      Route route,
      Inbound inbound,
      Inbound.Identity identity,
      Lender lender,
      long arrivedNanos) {
    super(route, inbound, identity, lender);
    this.method = method;
    this.arrivedNanos = arrivedNanos;
    wishes = Fields.cacheControl(inbound.headers);
  }

  @Override
  public CacheControl wishes() {
    return wishes;
  }

  @Override
  public HttpFields selectingHeaders() {
    return HttpFields.EMPTY;
  }

  @Override
  public boolean accepts(Stored stored, boolean stale) {
    return !stale || !Fields.cacheControl(metadata(stored.headers, stored.trailers)).forbidsStale();
  }

  private static HttpFields metadata(HttpFields headers, HttpFields trailers) {
    return HttpFields.build(headers).add(trailers);
  }

  @Override
  public long patienceNanos() {
    return method.mayStream() ? PATIENCE_NANOS : UNLIMITED;
  }

  @Override
  public CompletableFuture<Fetch> fetch(@Nullable Stored previous) {
    long startNanos = System.nanoTime();
    // A caller that was given a stale response has gone, and its deadline with it.
    HttpFields sent =
        ended.getNow(Code.UNKNOWN) == Code.OK
            ? HttpFields.build(inbound.headers).put(Statuses.TIMEOUT, REFRESH_TIMEOUT)
            : Statuses.afterWaiting(inbound.headers, startNanos - arrivedNanos);
    Exchange exchange = method.newExchange(sent).repeatableBody(inbound.body);
    ended.thenAccept(
        code -> {
          if (code != Code.OK) {
            exchange.abort();
          }
        });
    return exchange.send().thenCompose(received -> gather(received, startNanos));
  }

  private CompletableFuture<Fetch> gather(Received received, long startNanos) {
    if (received.trouble() != null || received.status() != HttpStatus.OK_200) {
      return completedFuture(new Fetch.Streamed(received, broken()));
    }
    Messages responses = method.messages(received.body(), received.headers());
    Body body = new Body(responses, received.body()::trailers);
    Received watched = received.withBody(body);
    CompletableFuture<Boolean> gathering =
        body.gather(method.maxStoredBytes(), () -> responses.count() > 1);
    if (method.mayStream()) {
      gathering.completeOnTimeout(false, PATIENCE_NANOS, TimeUnit.NANOSECONDS);
    }
    return gathering.handle(
        (whole, failure) -> {
          if (failure != null && !responses.isTooLarge()) {
            return new Fetch.Streamed(Received.failure(failure, true), broken());
          }
          return failure == null && whole
              ? judge(received.headers(), body.take(), body.trailers(), startNanos)
              : new Fetch.Streamed(watched, new Verdict.Private<>());
        });
  }

  private Verdict<Stored> broken() {
    Code gaveUp = ended.getNow(Code.OK);
    return Outcomes.ofError(gaveUp == Code.OK ? Code.UNAVAILABLE : gaveUp);
  }

  private Fetch judge(HttpFields headers, byte[] body, HttpFields trailers, long startNanos) {
    Stored response =
        new Stored(HttpStatus.OK_200, headers, body, trailers, HttpFields.EMPTY, startNanos);
    HttpFields all = metadata(headers, trailers);
    Code code = Statuses.codeOf(all);
    if (code != Code.OK) {
      return new Fetch.Whole(response, Outcomes.ofError(code));
    }
    method.saw(!Messages.isOne(body));
    ResponseCache<Stored> cache = cache();
    CacheControl control = Fields.cacheControl(all);
    OptionalLong age = CacheControl.ageNanos(all.getValuesList(HttpHeader.AGE));
    Digest content = response.content;
    OptionalLong ttl =
        Messages.isOne(body) && !control.forbidsStoring() && !all.contains(HttpHeader.SET_COOKIE)
            ? cache.ttlNanos(key(), () -> content, control.lifetimeNanos(), age)
            : OptionalLong.empty();
    if (ttl.isPresent() && !cache.rule().isBound() && !all.contains(HttpHeader.CACHE_CONTROL)) {
      long fresh = Math.min(ttl.getAsLong(), cache.longestNanos(this)) + age.orElse(0);
      HttpFields estimated =
          HttpFields.build(headers)
              .put(HttpHeader.CACHE_CONTROL, "max-age=" + TimeUnit.NANOSECONDS.toSeconds(fresh));
      response =
          new Stored(HttpStatus.OK_200, estimated, body, trailers, HttpFields.EMPTY, startNanos);
    }
    boolean isOfUse =
        ttl.isPresent() && (ttl.getAsLong() > 0 || !cache.rule().staleOnError().isZero());
    return new Fetch.Whole(
        response,
        isOfUse
            ? new Verdict.Keep<>(response, response.bytes(), ttl.getAsLong())
            : new Verdict.Private<>());
  }
}
