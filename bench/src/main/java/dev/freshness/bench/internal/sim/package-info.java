/** The speed of the simulator and the policy, and the sketch's accuracy. */
@NullMarked
package dev.freshness.bench.internal.sim;

import org.jspecify.annotations.NullMarked;
