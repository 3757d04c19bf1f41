/** One workload through Freshness and through its alternatives. */
@NullMarked
package dev.freshness.bench.internal.peers;

import org.jspecify.annotations.NullMarked;
