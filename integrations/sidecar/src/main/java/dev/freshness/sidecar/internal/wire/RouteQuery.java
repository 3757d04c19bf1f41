package dev.freshness.sidecar.internal.wire;

import dev.freshness.response.internal.CacheControl;
import dev.freshness.response.internal.Dependency;
import dev.freshness.response.internal.Digest;
import dev.freshness.response.internal.Lifetime;
import dev.freshness.response.internal.Query;
import dev.freshness.response.internal.ResponseCache;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.eclipse.jetty.http.HttpFields;
import org.jspecify.annotations.Nullable;

/** A request on a route that caches, in either protocol. */
public abstract class RouteQuery implements Query<Stored, Fetch> {
  /** Who is asked before the origin. See {@link Query#borrow}. */
  public interface Lender {
    Lender NONE = (query, maxStalenessNanos) -> null;

    @Nullable CompletableFuture<@Nullable Fetch> ask(RouteQuery query, long maxStalenessNanos);
  }

  /** Where a request's responses are kept, and the keys that they follow. */
  public record Route(ResponseCache<Stored> cache, List<Dependency> dependencies, int group) {}

  public final Inbound inbound;
  private final Route route;
  private final Inbound.Identity identity;
  private final Lender lender;

  protected RouteQuery(Route route, Inbound inbound, Inbound.Identity identity, Lender lender) {
    this.route = route;
    this.inbound = inbound;
    this.identity = identity;
    this.lender = lender;
  }

  /** Returns the request's own directives. */
  public abstract CacheControl wishes();

  /** Returns the headers by which a response may vary. */
  public abstract HttpFields selectingHeaders();

  public final ResponseCache<Stored> cache() {
    return route.cache;
  }

  @Override
  public final Digest key() {
    return identity.key();
  }

  @Override
  public final boolean hasCredentials() {
    return identity.hasCredentials();
  }

  @Override
  public final List<Dependency> dependencies() {
    return route.dependencies;
  }

  @Override
  public final int group() {
    return route.group;
  }

  @Override
  public final long maxStalenessNanos() {
    return wishes().has("no-cache") ? 0 : wishes().nanos("max-age").orElse(Lifetime.UNLIMITED);
  }

  @Override
  public final @Nullable CompletableFuture<@Nullable Fetch> borrow(long maxStalenessNanos) {
    return lender.ask(this, maxStalenessNanos);
  }
}
