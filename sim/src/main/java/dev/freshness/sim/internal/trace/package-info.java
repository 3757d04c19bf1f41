/** Streams of requests, and the files that hold them. */
@NullMarked
package dev.freshness.sim.internal.trace;

import org.jspecify.annotations.NullMarked;
