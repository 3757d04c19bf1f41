/**
 * Runs the production broker and agent cores through random faults on virtual time, and checks
 * every read.
 */
@NullMarked
package dev.freshness.sim.internal.fault;

import org.jspecify.annotations.NullMarked;
