/** Caching between services: Larsson's value service, and Allison's Zipf workload. */
@NullMarked
package dev.freshness.bench.internal.mesh;

import org.jspecify.annotations.NullMarked;
