package dev.freshness.broker.internal.policy;

import dev.freshness.broker.internal.policy.PolicySettings.Bottleneck;

/**
 * The three costs in the unit of one bottleneck, as functions of size. An update and an invalidate
 * name their watch by number, so only a miss pays for the key: in its query and in its new watch.
 */
record CostModel(
    double updateBase,
    double updatePerByte,
    double invalidate,
    double missBase,
    double missPerByte) {

  private static final int UPDATE_WIRE_BYTES = 10;
  private static final int INVALIDATE_WIRE_BYTES = 3;

  /** A prepared query and its answer with their TCP/IP headers, and a watch; less key and row. */
  private static final int MISS_WIRE_BYTES = 250;

  // The sizes at which copying and decoding take about as long as all the rest of the work.
  private static final double UPDATE_DOUBLING_BYTES = 1024;
  private static final double MISS_DOUBLING_BYTES = 32 * 1024;

  /** Messages cost the database nothing, but were they free an unread key would never go silent. */
  private static final double MESSAGE_WEIGHT_FOR_DATABASE = 1 / 16.0;

  static CostModel fixed(Costs costs) {
    return new CostModel(costs.update(), 0, costs.invalidate(), costs.miss(), 0);
  }

  static CostModel of(Bottleneck bottleneck, Measurements measured) {
    return switch (bottleneck) {
      // The last term is the broker's work on the miss's new watch.
      case CPU, AUTO -> timed(measured, 1, measured.missNanos() + measured.brokerNanos());
      case DATABASE -> timed(measured, MESSAGE_WEIGHT_FOR_DATABASE, measured.loaderNanos());
      case LATENCY -> timed(measured, 0, measured.missNanos());
      case NETWORK ->
          new CostModel(UPDATE_WIRE_BYTES, 1, INVALIDATE_WIRE_BYTES, MISS_WIRE_BYTES, 1);
    };
  }

  /** Times are measured on rows of the usual size, and scaled from there. */
  private static CostModel timed(Measurements measured, double messageWeight, double missNanos) {
    double updateNanos = messageWeight * (measured.brokerNanos() + measured.updateNanos());
    double updatePerByte = updateNanos / (UPDATE_DOUBLING_BYTES + measured.rowBytes());
    double missPerByte =
        missNanos / (MISS_DOUBLING_BYTES + 2 * measured.keyBytes() + measured.rowBytes());
    return new CostModel(
        updatePerByte * UPDATE_DOUBLING_BYTES,
        updatePerByte,
        messageWeight * (measured.brokerNanos() + measured.invalidateNanos()),
        missPerByte * MISS_DOUBLING_BYTES,
        missPerByte);
  }

  double update(double rowBytes) {
    return updateBase + updatePerByte * rowBytes;
  }

  double miss(double keyBytes, double rowBytes) {
    return missBase + missPerByte * (2 * keyBytes + rowBytes);
  }
}
