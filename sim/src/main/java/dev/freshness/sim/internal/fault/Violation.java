package dev.freshness.sim.internal.fault;

/** Something that must never happen. */
final class Violation extends Error {
  private static final long serialVersionUID = 1;

  Violation(String what) {
    super(what);
  }
}
