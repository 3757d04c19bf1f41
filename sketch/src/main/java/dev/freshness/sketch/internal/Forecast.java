package dev.freshness.sketch.internal;

/**
 * What is expected of a cached entry whose key has just changed.
 *
 * @param writes E[W]: the changes, this one included, until it is read or its key falls quiet
 * @param readChance the chance that a read ends those changes
 */
public record Forecast(double writes, double readChance) {}
