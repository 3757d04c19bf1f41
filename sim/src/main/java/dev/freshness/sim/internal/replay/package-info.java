/** Plays one trace to many freshness policies on virtual time, and counts what each costs. */
@NullMarked
package dev.freshness.sim.internal.replay;

import org.jspecify.annotations.NullMarked;
