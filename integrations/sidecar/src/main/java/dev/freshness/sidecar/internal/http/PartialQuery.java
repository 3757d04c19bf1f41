package dev.freshness.sidecar.internal.http;

import dev.freshness.response.internal.Dependency;
import dev.freshness.response.internal.Digest;
import dev.freshness.response.internal.Query;
import dev.freshness.response.internal.Verdict;
import dev.freshness.sidecar.internal.wire.Exchange;
import dev.freshness.sidecar.internal.wire.Fetch;
import dev.freshness.sidecar.internal.wire.Stored;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** A HEAD or a range that the cache cannot answer. It goes as it is, and nothing is stored. */
record PartialQuery(Digest key, Exchange exchange) implements Query<Stored, Fetch> {
  @Override
  public List<Dependency> dependencies() {
    return List.of();
  }

  @Override
  public CompletableFuture<Fetch> fetch(@Nullable Stored previous) {
    return exchange
        .send()
        .thenApply(received -> new Fetch.Streamed(received, new Verdict.Private<>()));
  }

  @Override
  public boolean accepts(Stored stored, boolean stale) {
    return false;
  }
}
