package dev.freshness.sidecar.internal.http;

import static dev.freshness.response.internal.Lifetime.UNLIMITED;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.freshness.response.internal.CacheControl;
import dev.freshness.response.internal.Digest;
import dev.freshness.response.internal.Lifetime;
import dev.freshness.response.internal.Rule;
import dev.freshness.response.internal.Verdict;
import dev.freshness.sidecar.internal.wire.Fetch;
import dev.freshness.sidecar.internal.wire.Inbound;
import dev.freshness.sidecar.internal.wire.Interims;
import dev.freshness.sidecar.internal.wire.Origin;
import dev.freshness.sidecar.internal.wire.Received;
import dev.freshness.sidecar.internal.wire.RouteQuery;
import dev.freshness.sidecar.internal.wire.Stored;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.eclipse.jetty.http.HttpField;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.HttpStatus;
import org.jspecify.annotations.Nullable;

/** One GET on a route that caches: how it is fetched or revalidated, and what may answer it. */
final class GetQuery extends RouteQuery {
  /** A body of unknown length that takes longer than this is a stream that its client awaits. */
  private static final long GATHER_MILLIS = 1_000;

  private static final Set<Integer> TROUBLE = Set.of(500, 502, 503, 504);

  private final Origin origin;
  private final Interims.Listener interims;
  private final int maxBodyBytes;
  private final HttpFields headers;
  private final CacheControl wishes;
  private final Rule rule;
  private final boolean bound;

  GetQuery(
      Origin origin,
      Route route,
      Inbound inbound,
      Inbound.Identity identity,
      Lender lender,
      Interims.Listener interims,
      int maxBodyBytes) {
    super(route, inbound, identity, lender);
    this.origin = origin;
    this.interims = interims;
    this.maxBodyBytes = maxBodyBytes;
    this.headers = Forwarding.withForwarded(inbound.headers);
    this.rule = route.cache().rule();
    this.bound = rule.isBound();
    this.wishes =
        new CacheControl(
            headers.getValuesList(
                headers.contains(HttpHeader.CACHE_CONTROL)
                    ? HttpHeader.CACHE_CONTROL
                    : HttpHeader.PRAGMA));
  }

  @Override
  public CacheControl wishes() {
    return wishes;
  }

  @Override
  public HttpFields selectingHeaders() {
    return headers;
  }

  /** Returns whether the request asks for what only the origin can give. */
  boolean isForTheOrigin() {
    return wishes.has("no-store")
        || headers.contains(HttpHeader.IF_MATCH)
        || headers.contains(HttpHeader.IF_UNMODIFIED_SINCE)
        || "text/event-stream".equals(headers.get(HttpHeader.ACCEPT));
  }

  /** Returns the response if it is at hand, and is as fresh as the request wants without asking. */
  @Nullable Stored peek() {
    long staleness = maxStalenessNanos();
    return staleness == 0 || (bound && staleness != UNLIMITED) ? null : cache().peek(this);
  }

  @Override
  public @Nullable Digest variantKey(Stored stored) {
    if (stored.vary.isEmpty()) {
      return null;
    }
    Digest selector = stored.select(headers);
    return selector.equals(stored.selector) ? null : variant(selector);
  }

  private Digest variant(Digest selector) {
    return Digest.builder().add(key()).add(selector).build();
  }

  @Override
  public boolean accepts(Stored stored, boolean stale) {
    if (stale) {
      return !control(stored).forbidsStale() && !wishes.has("min-fresh");
    }
    // On a bound route it is the watermark that says how fresh a response is, and not its age.
    long age = stored.ageNanos();
    OptionalLong minFresh = wishes.nanos("min-fresh");
    return (bound || age <= wishes.nanos("max-age").orElse(UNLIMITED))
        && (minFresh.isEmpty() || age + minFresh.getAsLong() <= stored.lifetimeNanos);
  }

  @Override
  public CompletableFuture<Fetch> fetch(@Nullable Stored previous) {
    // The client's own validators are checked here, against the whole response that this brings.
    HttpFields.Mutable sent =
        HttpFields.build(headers)
            .remove(HttpHeader.IF_NONE_MATCH)
            .remove(HttpHeader.IF_MODIFIED_SINCE);
    if (bound) {
      sent.put(HttpHeader.CACHE_CONTROL, "no-cache");
    }
    HttpField condition = previous == null ? null : condition(previous);
    if (condition != null) {
      sent.add(condition);
    }
    long startNanos = System.nanoTime();
    return origin
        .newExchange("GET", inbound.target, sent)
        .onInterim(interims)
        .send()
        .thenCompose(
            received ->
                previous != null
                        && condition != null
                        && received.status() == HttpStatus.NOT_MODIFIED_304
                    ? confirmed(previous, received, startNanos)
                    : gather(previous, received, startNanos));
  }

  /**
   * A date or a weak tag can stay the same across a change. On a bound route that would keep the
   * old body until the next change, so only a strong tag is used there.
   */
  private @Nullable HttpField condition(Stored previous) {
    String etag = previous.headers.get(HttpHeader.ETAG);
    String modified = previous.headers.get(HttpHeader.LAST_MODIFIED);
    if (variantKey(previous) != null) {
      return null;
    } else if (etag != null) {
      return bound && Stored.isWeak(etag) ? null : new HttpField(HttpHeader.IF_NONE_MATCH, etag);
    }
    // A date from the response's own second cannot tell it from a later one (RFC 9110, 8.8.2.2).
    boolean isSettled =
        Dates.millis(previous.headers, HttpHeader.LAST_MODIFIED)
            < Dates.millis(previous.headers, HttpHeader.DATE);
    return bound || modified == null || !isSettled
        ? null
        : new HttpField(HttpHeader.IF_MODIFIED_SINCE, modified);
  }

  private CompletableFuture<Fetch> confirmed(Stored previous, Received received, long startNanos) {
    received.body().discard();
    String etag = received.headers().get(HttpHeader.ETAG);
    if (etag != null && !etag.equals(previous.headers.get(HttpHeader.ETAG))) {
      return fetch(null);
    }
    HttpFields update =
        HttpFields.build(received.headers())
            .remove(HttpHeader.CONTENT_LENGTH)
            .remove(HttpHeader.CONTENT_ENCODING)
            .remove(HttpHeader.CONTENT_TYPE);
    HttpFields.Mutable merged = HttpFields.build(previous.headers).remove(HttpHeader.AGE);
    update.forEach(field -> merged.remove(field.getName()));
    merged.add(update);
    return completedFuture(judge(previous.status, merged, previous.body, startNanos));
  }

  private CompletableFuture<Fetch> gather(
      @Nullable Stored previous, Received received, long startNanos) {
    boolean isTrouble = TROUBLE.contains(received.status());
    Fetch streamed =
        new Fetch.Streamed(received, isTrouble ? new Verdict.Failed<>() : new Verdict.Private<>());
    long length = received.headers().getLongField(HttpHeader.CONTENT_LENGTH);
    if (length > maxBodyBytes
        || (isTrouble && previous != null && mayStandIn(previous))
        || !new Storability(received.status(), received.headers(), rule).mayStore(headers)) {
      return completedFuture(streamed);
    }
    CompletableFuture<Boolean> gathering = received.body().gather(maxBodyBytes, () -> false);
    if (length < 0) {
      gathering = gathering.completeOnTimeout(false, GATHER_MILLIS, TimeUnit.MILLISECONDS);
    }
    return gathering.handle(
        (whole, failure) -> {
          if (failure != null) {
            return new Fetch.Streamed(Received.failure(failure, true), new Verdict.Failed<>());
          }
          return whole
              ? judge(received.status(), received.headers(), received.body().take(), startNanos)
              : streamed;
        });
  }

  /** An error that may be stored must not push out the response that is to stand in for it. */
  private boolean mayStandIn(Stored previous) {
    return !TROUBLE.contains(previous.status)
        && (!rule.staleOnError().isZero() || control(previous).has("stale-if-error"));
  }

  private CacheControl control(Stored stored) {
    return new Storability(stored.status, stored.headers, rule).control;
  }

  private Fetch judge(int status, HttpFields head, byte[] body, long startNanos) {
    Stored response = new Stored(status, head, body, HttpFields.EMPTY, headers, startNanos);
    Storability allowed = new Storability(status, head, rule);
    OptionalLong age = CacheControl.ageNanos(head.getValuesList(HttpHeader.AGE));
    OptionalLong stated = allowed.lifetimeNanos();
    OptionalLong ttl =
        allowed.mayStore(headers)
            ? cache().ttlNanos(variant(response.selector), () -> response.content, stated, age)
            : OptionalLong.empty();
    if (ttl.isEmpty()) {
      return new Fetch.Whole(response, new Verdict.Private<>());
    }
    response.lifetimeNanos = ttl.getAsLong() + age.orElse(0);
    Lifetime lifetime =
        cache().lifetime(ttl.getAsLong(), allowed.control, stated.orElse(UNLIMITED), age.orElse(0));
    return new Fetch.Whole(response, new Verdict.Keep<>(response, response.bytes(), lifetime));
  }
}
