/** Synthetic requests, and the closed-form model of what they cost. */
@NullMarked
package dev.freshness.sim.internal.workload;

import org.jspecify.annotations.NullMarked;
