/** One broker under many agents, many watches and a long run. */
@NullMarked
package dev.freshness.bench.internal.fleet;

import org.jspecify.annotations.NullMarked;
