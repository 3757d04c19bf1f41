package dev.freshness.protocol.internal;

import io.grpc.Metadata;

/** The constants and the clock arithmetic that {@code broker.proto} specifies. */
public final class Protocol {
  public static final int VERSION = 1;
  public static final int MAX_AGENT_FRAME_BYTES = 256 << 10;
  public static final int MAX_BROKER_FRAME_BYTES = 64 << 20;
  public static final int MAX_SUBSCRIPTIONS = 10_000;
  public static final Metadata.Key<String> AUTHORIZATION =
      Metadata.Key.of("authorization", Metadata.ASCII_STRING_MARSHALLER);
  public static final String BEARER = "Bearer ";

  private Protocol() {}

  /** Returns the earliest reading that the agent's clock can have had when a mark was issued. */
  public static long watermark(long echoNanos, long elapsedNanos) {
    return echoNanos + elapsedNanos - (elapsedNanos + 999) / 1000;
  }
}
