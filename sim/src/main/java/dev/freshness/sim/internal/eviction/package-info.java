/** What a cache of limited capacity holds. */
@NullMarked
package dev.freshness.sim.internal.eviction;

import org.jspecify.annotations.NullMarked;
