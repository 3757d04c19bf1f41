package dev.freshness.broker.internal.policy;

/** How busy the broker's host is, from 0 to 1: all its cores, its busiest link and busiest disk. */
record HostLoad(double cpu, double network, double disk) {
  static final HostLoad IDLE = new HostLoad(0, 0, 0);
}
