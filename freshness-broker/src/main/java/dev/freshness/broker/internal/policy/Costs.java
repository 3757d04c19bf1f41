package dev.freshness.broker.internal.policy;

/** The costs c_u, c_i and c_m, in any one unit. */
public record Costs(double update, double invalidate, double miss) {}
