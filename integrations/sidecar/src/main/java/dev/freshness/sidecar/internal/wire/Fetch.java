package dev.freshness.sidecar.internal.wire;

import dev.freshness.response.internal.Fetched;
import dev.freshness.response.internal.Verdict;

/** What a request of a route that caches got from the origin. */
public sealed interface Fetch extends Fetched<Stored> {
  record Whole(Stored response, Verdict<Stored> verdict) implements Fetch {
    @Override
    public void discard() {}
  }

  record Streamed(Received response, Verdict<Stored> verdict) implements Fetch {
    @Override
    public void discard() {
      response.body().discard();
    }
  }
}
