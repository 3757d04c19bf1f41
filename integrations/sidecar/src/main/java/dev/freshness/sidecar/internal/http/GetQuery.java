package dev.freshness.sidecar.internal.http;

import static dev.freshness.response.internal.Lifetime.UNLIMITED;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.freshness.response.internal.CacheControl;
import dev.freshness.response.internal.Dependency;
import dev.freshness.response.internal.Digest;
import dev.freshness.response.internal.Query;
import dev.freshness.response.internal.Verdict;
import java.util.List;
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
final class GetQuery implements Query<Stored, Fetch> {
  /** A body of unknown length that takes longer than this is a stream that its client awaits. */
  private static final long GATHER_MILLIS = 1_000;

  private static final Set<Integer> TROUBLE = Set.of(500, 502, 503, 504);

  private final Origin origin;
  private final Router.Match route;
  private final String target;
  private final HttpFields headers;
  private final Digest key;
  private final int maxBodyBytes;
  private final CacheControl wishes;
  private final boolean bound;

  /** Takes the headers as they are forwarded, since only those can decide the response. */
  GetQuery(
      Origin origin,
      Router.Match route,
      String target,
      HttpFields headers,
      Digest key,
      int maxBodyBytes) {
    this.origin = origin;
    this.route = route;
    this.target = target;
    this.headers = headers;
    this.key = key;
    this.maxBodyBytes = maxBodyBytes;
    this.bound = route.cache().rule().isBound();
    this.wishes =
        new CacheControl(
            headers.getValuesList(
                headers.contains(HttpHeader.CACHE_CONTROL)
                    ? HttpHeader.CACHE_CONTROL
                    : HttpHeader.PRAGMA));
  }

  CacheControl wishes() {
    return wishes;
  }

  @Override
  public Digest key() {
    return key;
  }

  @Override
  public List<Dependency> dependencies() {
    return route.dependencies();
  }

  @Override
  public long maxStalenessNanos() {
    return wishes.has("no-cache") ? 0 : wishes.nanos("max-age").orElse(UNLIMITED);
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
    return Digest.builder().add(key).add(selector).build();
  }

  @Override
  public boolean accepts(Stored stored, boolean stale) {
    if (stale) {
      return !Fields.cacheControl(stored.headers).forbidsStale() && !wishes.has("min-fresh");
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
        .send("GET", target, sent, null)
        .thenCompose(
            received ->
                previous != null
                        && condition != null
                        && received.status() == HttpStatus.NOT_MODIFIED_304
                    ? confirmed(previous, received, startNanos)
                    : gather(received, startNanos));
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
        Storability.dateMillis(previous.headers, HttpHeader.LAST_MODIFIED)
            < Storability.dateMillis(previous.headers, HttpHeader.DATE);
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
    return completedFuture(
        judge(new Stored(previous.status, merged, previous.body, headers, startNanos)));
  }

  private CompletableFuture<Fetch> gather(Received received, long startNanos) {
    Fetch streamed =
        new Fetch.Streamed(
            received,
            TROUBLE.contains(received.status()) ? new Verdict.Failed<>() : new Verdict.Private<>());
    long length = received.headers().getLongField(HttpHeader.CONTENT_LENGTH);
    if (length > maxBodyBytes
        || !Storability.mayStore(headers, received.status(), received.headers())) {
      return completedFuture(streamed);
    }
    CompletableFuture<Boolean> gathering = received.body().gather(maxBodyBytes);
    if (length < 0) {
      gathering = gathering.completeOnTimeout(false, GATHER_MILLIS, TimeUnit.MILLISECONDS);
    }
    return gathering.handle(
        (whole, failure) -> {
          if (failure != null) {
            return new Fetch.Streamed(Received.failure(failure, true), new Verdict.Failed<>());
          }
          if (!whole) {
            return streamed;
          }
          byte[] body = received.body().take();
          return judge(
              new Stored(received.status(), received.headers(), body, headers, startNanos));
        });
  }

  private Fetch judge(Stored response) {
    OptionalLong age = CacheControl.ageNanos(response.headers.getValuesList(HttpHeader.AGE));
    OptionalLong ttl =
        Storability.mayStore(headers, response.status, response.headers)
            ? route
                .cache()
                .ttlNanos(
                    variant(response.selector),
                    () -> response.content,
                    Storability.lifetimeNanos(response.headers),
                    age)
            : OptionalLong.empty();
    if (ttl.isEmpty()) {
      return new Fetch.Whole(response, new Verdict.Private<>());
    }
    response.lifetimeNanos = ttl.getAsLong() + age.orElse(0);
    return new Fetch.Whole(
        response, new Verdict.Keep<>(response, response.bytes(), ttl.getAsLong()));
  }
}
