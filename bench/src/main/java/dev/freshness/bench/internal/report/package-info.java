/** Writes the suites' results into the performance page and its chart. */
@NullMarked
package dev.freshness.bench.internal.report;

import org.jspecify.annotations.NullMarked;
