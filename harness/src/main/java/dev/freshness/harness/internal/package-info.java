/** What the demo, the tests and the benchmarks share. */
@NullMarked
package dev.freshness.harness.internal;

import org.jspecify.annotations.NullMarked;
