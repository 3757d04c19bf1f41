package dev.freshness.grpc.internal;

import dev.freshness.response.internal.Verdict;
import io.grpc.Status;

/** What a call's error means for the response that is stored. */
public final class Outcomes {
  private Outcomes() {}

  public static <V> Verdict<V> ofError(Status.Code code) {
    return switch (code) {
      case CANCELLED -> new Verdict.Abandoned<>();
      case UNAVAILABLE, DEADLINE_EXCEEDED, RESOURCE_EXHAUSTED, INTERNAL, UNKNOWN ->
          new Verdict.Failed<>();
      // The others, such as NOT_FOUND and PERMISSION_DENIED, are answers and end a stale response.
      default -> new Verdict.Private<>();
    };
  }
}
