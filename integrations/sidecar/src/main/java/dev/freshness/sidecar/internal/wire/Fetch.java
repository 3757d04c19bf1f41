package dev.freshness.sidecar.internal.wire;

import dev.freshness.response.internal.Fetched;
import dev.freshness.response.internal.Result;
import dev.freshness.response.internal.Verdict;

/** What a request of a route that caches got from the origin. */
public sealed interface Fetch extends Fetched<Stored> {
  default Result result() {
    return isBorrowed() ? Result.PEER : Result.MISS;
  }

  record Whole(Stored response, Verdict<Stored> verdict, boolean isBorrowed) implements Fetch {
    public Whole(Stored response, Verdict<Stored> verdict) {
      this(response, verdict, false);
    }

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
